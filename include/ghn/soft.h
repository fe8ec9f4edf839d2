#pragma once

#include <cstdint>

namespace ghn {

// ln(P(0) / P(1)) in steps of 1 / kSoftSteps, saturating. 0 is an erasure.
using SoftBit = int8_t;
inline constexpr float kSoftSteps = 4;

}  // namespace ghn
