// Per-sample work beside a radio's converters, whose full scale is 1 in I and in Q.
// The output may be the input itself.
#pragma once

#include <span>

#include "ghn/kit.h"

namespace ghn {

// out = gain * in, held within full scale. Returns the samples that were clipped; one that is not
// a number becomes zero and counts too.
size_t scale_and_clip(std::span<const Complex> in, std::span<Complex> out, float gain);

// out = gain * (in + image * conj(in)). Returns the samples of `in` that are at full scale.
size_t scale_and_balance(std::span<const Complex> in, std::span<Complex> out, float gain,
                         Complex image);

}  // namespace ghn
