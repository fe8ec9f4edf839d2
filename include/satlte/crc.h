#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace satlte {

// A CRC of TS 36.212 5.1.1: it starts from zero, and the highest bit comes first.
class Crc {
public:
    explicit Crc(uint32_t polynomial);

    size_t bits() const { return bits_; }
    uint32_t of_bytes(std::span<const uint8_t> bytes) const;
    uint32_t of_bits(std::span<const uint8_t> bits) const;

    // Of a word that ends in its parity: that parity XOR the right one.
    uint32_t mask_of(std::span<const uint8_t> bits) const;

    // Writes the parity into the last bytes of the word.
    void complete(std::span<uint8_t> bytes) const;

private:
    // The remainder is kept in the highest bits of a word.
    uint32_t shifted(uint32_t remainder) const {
        return remainder << 1 ^ (-(remainder >> 31) & taps_);
    }

    size_t bits_;
    uint32_t taps_;
    std::array<std::array<uint32_t, 256>, 8> tables_;  // of a byte, followed by 0 to 7 zero bytes
};

}  // namespace satlte
