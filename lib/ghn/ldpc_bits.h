// Packed bits in limbs of 56: the most that one load gives from any bit position.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

#include "ldpc_layout.h"

namespace ghn::ldpc {

static_assert(std::endian::native == std::endian::little);

inline constexpr int kLimbBits = 56;
inline constexpr int kSlack = 16;  // octets that a load or a store may reach past the last bit
inline constexpr int kWordOctets = kColumns * kMaxExpansion / 8 + kSlack;

// The low 56 bits are those from `position` on.
inline uint64_t limb_at(const uint8_t* bits, unsigned position) {
    uint64_t limb;
    std::memcpy(&limb, bits + position / 8, sizeof limb);
    return limb >> position % 8;
}

class BitWriter {
public:
    // Goes on after `count` bits (under 8) that `out` already holds.
    explicit BitWriter(uint8_t* out, unsigned count = 0)
        : out_(out), pending_(count ? *out : 0), count_(count) {}

    void put(uint64_t limb, unsigned count) {
        pending_ |= (limb & ((uint64_t{1} << count) - 1)) << count_;
        std::memcpy(out_, &pending_, sizeof pending_);
        count_ += count;
        out_ += count_ / 8;
        pending_ >>= count_ & ~7u;
        count_ %= 8;
    }

    // Returns how many it took: none, unless the bits so far are whole octets.
    int put_octets(const uint8_t* octets, int count) {
        if (count_) return 0;
        std::memcpy(out_, octets, count);
        out_ += count;
        return count;
    }

private:
    uint8_t* out_;
    uint64_t pending_;
    unsigned count_;
};

}  // namespace ghn::ldpc
