#pragma once

#include <span>

namespace hfmodem {

// Max-log BCJR decoding of F.763's code of rate 1/2 and constraint length 7, with both ends open.
// Soft values are positive for 0. `soft` and `extrinsic` hold T1 and T2 for each of `bits`.
void decode_convolutional(std::span<const float> soft, std::span<float> bits,
                          std::span<float> extrinsic);

}  // namespace hfmodem
