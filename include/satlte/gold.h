// The pseudo-random sequence c(n) of TS 36.211 7.2.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace satlte {

class GoldSequence {
public:
    GoldSequence(uint32_t c_init, size_t length);

    // A bit in each byte, from c(0).
    void unpack(std::span<uint8_t> bits) const;

    // Copies soft[n], with its sign changed if c(first + n) is 1. It may work in place.
    void descramble(size_t first, std::span<const int16_t> soft, int16_t* plain) const;

private:
    size_t length_;
    std::vector<uint8_t> packed_;  // the first bit lowest
};

inline void gold(uint32_t c_init, std::span<uint8_t> bits) {
    GoldSequence(c_init, bits.size()).unpack(bits);
}

inline void descramble(uint32_t c_init, std::span<const int16_t> soft, int16_t* plain) {
    GoldSequence(c_init, soft.size()).descramble(0, soft, plain);
}

}  // namespace satlte
