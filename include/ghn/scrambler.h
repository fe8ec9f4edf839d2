#pragma once

#include <cstddef>
#include <cstdint>

namespace ghn {

// XORs octets with the sequence of x^23 + x^18 + 1 from the register `seed`, C1 lowest (7.1.3.1).
void scramble(const uint8_t* in, uint8_t* out, size_t octets, uint32_t seed);

}  // namespace ghn
