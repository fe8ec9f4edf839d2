#include "satlte/crc.h"

#include <bit>

#include "modemkit/buffer.h"

namespace satlte {

Crc::Crc(uint32_t polynomial) : bits_(std::bit_width(polynomial) - 1) {
    modemkit::require(bits_ == 8 || bits_ == 16 || bits_ == 24, "a CRC has 8, 16 or 24 bits");
    taps_ = polynomial << (32 - bits_);
    for (uint32_t byte = 0; byte < 256; ++byte) {
        uint32_t remainder = byte << 24;
        for (auto& table : tables_) {
            for (int bit = 0; bit < 8; ++bit) remainder = shifted(remainder);
            table[byte] = remainder;
        }
    }
}

uint32_t Crc::of_bytes(std::span<const uint8_t> bytes) const {
    uint32_t remainder = 0;
    for (; bytes.size() >= 8; bytes = bytes.subspan(8)) {
        uint32_t next = 0;
        for (int n = 7; n >= 0; --n) {
            const uint8_t carried = n < 4 ? remainder >> (24 - 8 * n) : 0;
            next ^= tables_[7 - n][bytes[n] ^ carried];
        }
        remainder = next;
    }
    for (const uint8_t byte : bytes)
        remainder = remainder << 8 ^ tables_[0][remainder >> 24 ^ byte];
    return remainder >> (32 - bits_);
}

uint32_t Crc::of_bits(std::span<const uint8_t> bits) const {
    uint32_t remainder = 0;
    for (const uint32_t bit : bits) remainder = shifted(remainder ^ bit << 31);
    return remainder >> (32 - bits_);
}

uint32_t Crc::mask_of(std::span<const uint8_t> bits) const {
    modemkit::require(bits.size() >= bits_, "the word is shorter than its CRC");
    uint32_t parity = 0;
    for (const uint8_t bit : bits.last(bits_)) parity = parity << 1 | (bit & 1);
    return parity ^ of_bits(bits.first(bits.size() - bits_));
}

void Crc::complete(std::span<uint8_t> bytes) const {
    const size_t count = bits_ / 8;
    const uint32_t parity = of_bytes(bytes.first(bytes.size() - count));
    for (size_t n = 0; n < count; ++n) bytes[bytes.size() - 1 - n] = parity >> 8 * n;
}

}  // namespace satlte
