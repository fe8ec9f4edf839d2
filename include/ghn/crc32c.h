#pragma once

#include <cstdint>
#include <span>

namespace ghn {

// CRC-32C (Castagnoli) as iSCSI has it: reflected, started from all ones, and inverted.
uint32_t crc32c(std::span<const uint8_t> octets);

}  // namespace ghn
