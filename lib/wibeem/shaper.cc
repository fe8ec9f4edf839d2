#include "wibeem/shaper.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace wibeem {

void shape(std::span<const Complex> chips, std::span<const float> pulse, size_t fineness,
           double start, double step, std::span<Complex> out) {
    modemkit::require(
        fineness >= 1 && pulse.size() > fineness && pulse.size() % (2 * fineness) == 1,
        "the pulse must span a whole number of chips on each side");
    modemkit::require(std::abs(start) < 1e12 && std::abs(step) < 1e3,
                      "the instants are out of range");
    const auto reach = static_cast<int64_t>(pulse.size() / (2 * fineness));
    const auto last = static_cast<int64_t>(chips.size()) - 1;
    for (size_t n = 0; n < out.size(); ++n) {
        const double instant = start + n * step, whole = std::floor(instant);
        const double place = (instant - whole) * fineness;
        const size_t entry = std::min(static_cast<size_t>(place), fineness - 1);
        const auto between = static_cast<float>(place - entry);
        const auto chip = static_cast<int64_t>(whole);
        Complex sum;
        for (int64_t k = std::max<int64_t>(chip - reach + 1, 0); k <= std::min(chip + reach, last);
             ++k) {
            const float* const at = &pulse[(chip - k + reach) * fineness + entry];
            sum += chips[k] * (at[0] + between * (at[1] - at[0]));
        }
        out[n] = sum;
    }
}

}  // namespace wibeem
