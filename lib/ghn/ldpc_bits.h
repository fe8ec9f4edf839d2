// Packed bits in limbs of 56: the most that one load gives from any bit position.
#pragma once

#include <algorithm>
#include <array>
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

    // Copies `count` of the bits from `position` on.
    void put_run(const uint8_t* bits, int position, int count) {
        int done = 0;
        if (!count_ && position % 8 == 0) {
            std::memcpy(out_, bits + position / 8, count / 8);
            out_ += count / 8;
            done = count / 8 * 8;
        }
        for (; done < count; done += kLimbBits)
            put(limb_at(bits, position + done), std::min(kLimbBits, count - done));
    }

private:
    uint8_t* out_;
    uint64_t pending_;
    unsigned count_;
};

template <int kLimbs>
struct Column {
    // A column written twice over can be read at any rotation.
    using Twice = uint8_t[2 * kLimbs * 7 + kSlack];

    std::array<uint64_t, kLimbs> limbs{};

    void add(const uint8_t* bits, unsigned position) {
        for (int i = 0; i < kLimbs; ++i) limbs[i] ^= limb_at(bits + i * 7, position);
    }
    void add(const Column& other) {
        for (int i = 0; i < kLimbs; ++i) limbs[i] ^= other.limbs[i];
    }
    bool any(int expansion) const {
        uint64_t all = limbs.back() << (64 - expansion + (kLimbs - 1) * kLimbBits);
        for (int i = 0; i < kLimbs - 1; ++i) all |= limbs[i] << (64 - kLimbBits);
        return all;
    }
    void write(BitWriter& writer, int expansion) const {
        for (int i = 0; i < kLimbs - 1; ++i) writer.put(limbs[i], kLimbBits);
        writer.put(limbs.back(), expansion - (kLimbs - 1) * kLimbBits);
    }
    void write_twice(Twice& twice, int expansion) const {
        BitWriter writer(twice);
        write(writer, expansion);
        write(writer, expansion);
    }
};

// The first `count` columns of a word. The others are zero until they are written.
template <int kLimbs>
struct Columns {
    Columns(const Layout& code, const uint8_t* word, int count) : code(code) {
        const int size = code.expansion;
        for (int column = 0; column < count; ++column) {
            if (size % 8 == 0) {  // the second copy begins at an octet, too
                std::memcpy(twice[column], word + column * size / 8, kLimbs * 7);
                std::memcpy(twice[column] + size / 8, word + column * size / 8, kLimbs * 7);
                continue;
            }
            Column<kLimbs> bits;
            bits.add(word, column * size);
            bits.write_twice(twice[column], size);
        }
    }

    Column<kLimbs> row_sum(int row) const {
        Column<kLimbs> sum;
        for (const Edge& edge : code.rows[row]) sum.add(twice[edge.column], edge.shift);
        return sum;
    }

    const Layout& code;
    typename Column<kLimbs>::Twice twice[kColumns] = {};
};

}  // namespace ghn::ldpc
