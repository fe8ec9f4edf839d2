#include "satlte/gold.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "modemkit/vectorised.h"

namespace satlte {
namespace {

constexpr auto kUnpacked = [] {
    std::array<std::array<uint8_t, 8>, 256> table{};
    for (int byte = 0; byte < 256; ++byte) {
        for (int bit = 0; bit < 8; ++bit) table[byte][bit] = byte >> bit & 1;
    }
    return table;
}();

// A sequence also obeys the square of its polynomial, so 62 bits give the next 56 at once.
class Generator {
public:
    static constexpr size_t kStep = 56;

    explicit Generator(uint32_t c_init) : x2_(c_init & 0x7fffffff) {
        for (const auto& [first, mask] : {std::pair{0, 0xfffffffu}, {28, 7u}}) {
            const uint64_t a = x1_ >> first, b = x2_ >> first;
            x1_ |= ((a ^ a >> 3) & mask) << (first + 31);
            x2_ |= ((b ^ b >> 1 ^ b >> 2 ^ b >> 3) & mask) << (first + 31);
        }
        for (size_t n = 0; n < kSkipped / kStep; ++n) advance(kStep);
        advance(kSkipped % kStep);
    }

    // Only the last call may have a count that is no multiple of kStep.
    void fill(uint8_t* bits, size_t count) {
        for (; count >= kStep; count -= kStep, bits += kStep) unpack(bits);
        if (!count) return;
        uint8_t last[kStep];
        unpack(last);
        std::copy_n(last, count, bits);
    }

private:
    static constexpr size_t kSkipped = 1600, kHeld = 62;

    void advance(size_t count) {
        const uint64_t mask = (uint64_t{1} << count) - 1;
        x1_ = x1_ >> count | ((x1_ ^ x1_ >> 6) & mask) << (kHeld - count);
        x2_ = x2_ >> count | ((x2_ ^ x2_ >> 2 ^ x2_ >> 4 ^ x2_ >> 6) & mask) << (kHeld - count);
    }

    void unpack(uint8_t* bits) {
        const uint64_t word = x1_ ^ x2_;
        advance(kStep);
        for (size_t n = 0; n < kStep; n += 8) std::memcpy(bits + n, &kUnpacked[word >> n & 255], 8);
    }

    uint64_t x1_ = 1, x2_;
};

void change_signs(uint32_t c_init, std::span<const int16_t> soft, int16_t* __restrict plain) {
    Generator generator(c_init);
    uint8_t bits[32 * Generator::kStep];
    for (size_t first = 0; first < soft.size(); first += sizeof bits) {
        const size_t count = std::min(sizeof bits, soft.size() - first);
        generator.fill(bits, count);
        for (size_t n = 0; n < count; ++n) {
            const int16_t value = std::max<int16_t>(soft[first + n], -INT16_MAX);
            plain[first + n] = (value ^ -bits[n]) + bits[n];
        }
    }
}

}  // namespace

void gold(uint32_t c_init, std::span<uint8_t> bits) {
    Generator(c_init).fill(bits.data(), bits.size());
}

void descramble(uint32_t c_init, std::span<const int16_t> soft, int16_t* plain) {
    modemkit::vectorised<change_signs>(c_init, soft, plain);
}

}  // namespace satlte
