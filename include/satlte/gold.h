#pragma once

#include <cstdint>
#include <span>

namespace satlte {

// The pseudo-random sequence c(n) of TS 36.211 7.2, a bit in each byte.
void gold(uint32_t c_init, std::span<uint8_t> bits);

// Copies the soft bits, with the sign changed wherever c(n) is 1.
void descramble(uint32_t c_init, std::span<const int16_t> soft, int16_t* plain);

}  // namespace satlte
