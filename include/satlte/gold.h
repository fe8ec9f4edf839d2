#pragma once

#include <cstdint>
#include <span>

namespace satlte {

// The pseudo-random sequence c(n) of TS 36.211 7.2, a bit in each byte.
void gold(uint32_t c_init, std::span<uint8_t> bits);

}  // namespace satlte
