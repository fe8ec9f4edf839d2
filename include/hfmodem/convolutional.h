#pragma once

#include <span>

namespace hfmodem {

// Max-log BCJR decoding of F.763's code of rate 1/2 and constraint length 7, with both ends open.
// Soft values are positive for 0. `soft` and `extrinsic` hold T1 and T2 for each of `bits`.
// It works in windows of 1024 bits; each backward pass starts 192 bits later, in order to settle.
void decode_convolutional(std::span<const float> soft, std::span<float> bits,
                          std::span<float> extrinsic);

}  // namespace hfmodem
