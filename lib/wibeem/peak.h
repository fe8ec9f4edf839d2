#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>

namespace wibeem {

// The greatest of power(0) .. power(count - 1), for up to 256, and where it is. Powers order as
// their bits do; with the place in the lowest bits this is one maximum, which vectorises.
template <class Power>
std::pair<float, size_t> peak(size_t count, Power power) {
    int32_t best = 0;
    for (int32_t i = 0; i < static_cast<int32_t>(count); ++i) {
        best = std::max(best, (std::bit_cast<int32_t>(power(i)) & ~0xFF) | i);
    }
    return {std::bit_cast<float>(best & ~0xFF), best & 0xFF};
}

}  // namespace wibeem
