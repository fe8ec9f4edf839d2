#include "satlte/gold.h"

namespace satlte {

void gold(uint32_t c_init, std::span<uint8_t> bits) {
    constexpr size_t kSkipped = 1600;
    uint32_t x1 = 1, x2 = c_init & 0x7fffffff;
    for (size_t n = 0; n < kSkipped + bits.size(); ++n) {
        if (n >= kSkipped) bits[n - kSkipped] = (x1 ^ x2) & 1;
        x1 = x1 >> 1 | ((x1 ^ x1 >> 3) & 1) << 30;
        x2 = x2 >> 1 | ((x2 ^ x2 >> 1 ^ x2 >> 2 ^ x2 >> 3) & 1) << 30;
    }
}

}  // namespace satlte
