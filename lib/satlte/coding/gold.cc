#include "satlte/gold.h"

#include <algorithm>
#include <utility>

#include "lanes.h"
#include "modemkit/buffer.h"
#include "modemkit/vectorised.h"

namespace satlte {
namespace {

using modemkit::require;

// A sequence also obeys the square of its polynomial, so 62 bits give the next 56 at once.
class Registers {
public:
    static constexpr size_t kStep = 56;

    explicit Registers(uint32_t c_init) : x2_(c_init & 0x7fffffff) {
        for (const auto& [first, mask] : {std::pair{0, 0xfffffffu}, {28, 7u}}) {
            const uint64_t a = x1_ >> first, b = x2_ >> first;
            x1_ |= ((a ^ a >> 3) & mask) << (first + 31);
            x2_ |= ((b ^ b >> 1 ^ b >> 2 ^ b >> 3) & mask) << (first + 31);
        }
        for (size_t n = 0; n < kSkipped / kStep; ++n) take(kStep);
        take(kSkipped % kStep);
    }

    // The lowest `count` bits are the next of the sequence.
    uint64_t take(size_t count) {
        const uint64_t mask = (uint64_t{1} << count) - 1, bits = x1_ ^ x2_;
        x1_ = x1_ >> count | ((x1_ ^ x1_ >> 6) & mask) << (kHeld - count);
        x2_ = x2_ >> count | ((x2_ ^ x2_ >> 2 ^ x2_ >> 4 ^ x2_ >> 6) & mask) << (kHeld - count);
        return bits;
    }

private:
    static constexpr size_t kSkipped = 1600, kHeld = 62;
    uint64_t x1_ = 1, x2_;
};

template <class V>
void change_signs(const uint8_t* packed, size_t first, std::span<const int16_t> soft,
                  int16_t* plain) {
    V selector;
    for (size_t lane = 0; lane < kLanes<V>; ++lane) selector[lane] = 1 << lane;
    const V least = V{} - INT16_MAX;
    const auto one = [&](size_t n) {
        const int16_t value = std::max<int16_t>(soft[n], -INT16_MAX);
        plain[n] = packed[(first + n) / 8] >> (first + n) % 8 & 1 ? -value : value;
    };
    size_t n = 0;
    for (; n < soft.size() && (first + n) % 8; ++n) one(n);
    const uint8_t* next = packed + (first + n) / 8;
    for (; n + kLanes<V> <= soft.size(); n += kLanes<V>, next += kLanes<V> / 8) {
        int16_t bits;
        std::memcpy(&bits, next, sizeof bits);
        const V mask = (bits & selector) == selector, value = load<V>(&soft[n]);
        store(((value > least ? value : least) ^ mask) - mask, plain + n);
    }
    for (; n < soft.size(); ++n) one(n);
}

}  // namespace

GoldSequence::GoldSequence(uint32_t c_init, size_t length)
    : length_(length), packed_(length / 8 + sizeof(uint64_t)) {
    Registers registers(c_init);
    uint8_t* packed = packed_.data();
    for (size_t n = 0; n < length; n += Registers::kStep) {
        const uint64_t bits = registers.take(Registers::kStep);
        std::memcpy(packed + n / 8, &bits, sizeof bits);
    }
}

void GoldSequence::unpack(std::span<uint8_t> bits) const {
    require(bits.size() <= length_, "the sequence is too short");
    const uint8_t* packed = packed_.data();
    for (size_t n = 0; n < bits.size() / 8; ++n) {
        const uint64_t eight = __builtin_bswap64(unpacked(packed[n]));
        std::memcpy(&bits[8 * n], &eight, sizeof eight);
    }
    for (size_t n = bits.size() / 8 * 8; n < bits.size(); ++n) bits[n] = packed[n / 8] >> n % 8 & 1;
}

void GoldSequence::descramble(size_t first, std::span<const int16_t> soft, int16_t* plain) const {
    require(first <= length_ && soft.size() <= length_ - first, "the sequence is too short");
    if (modemkit::simd_bits() == 128)
        return change_signs<Narrow>(packed_.data(), first, soft, plain);
    modemkit::vectorised<change_signs<Wide>>(packed_.data(), first, soft, plain);
}

}  // namespace satlte
