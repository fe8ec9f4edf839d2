#pragma once

#include <span>

#include "wibeem/spreading.h"

namespace wibeem {

// Chips through a pulse, sampled at the instants start + n * step, in chips from the first one's
// centre. `pulse` has `fineness` values a chip, from -reach to reach chips with both ends.
void shape(std::span<const Complex> chips, std::span<const float> pulse, size_t fineness,
           double start, double step, std::span<Complex> out);

}  // namespace wibeem
