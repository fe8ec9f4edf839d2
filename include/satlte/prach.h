#pragma once

#include <span>

#include "modemkit/buffer.h"

namespace satlte {

// The power of the inverse DFT of received * spectrum, padded to `lags` points and unscaled, summed
// over the antennas. `received` has a row for each antenna, `spectra` and `power` one for each
// root.
void correlate_roots(std::span<const modemkit::Complex> received,
                     std::span<const modemkit::Complex> spectra, size_t length, size_t lags,
                     float* power);

}  // namespace satlte
