#include "ghn/scrambler.h"

#include <algorithm>
#include <cstring>

#include "ghn/kit.h"

namespace ghn {
namespace {

// Squaring the polynomial doubles its lags, so the sequence's octets obey s[n] = s[n - 18] ^
// s[n - 23] as its bits do, and so do its 64-bit words.
void add_sequence(const uint8_t* in, uint8_t* out, size_t octets, uint32_t seed) {
    constexpr size_t kTap = 18, kLength = 23, kWords = 256;
    uint64_t words[kLength + kWords];
    uint8_t* const sequence = reinterpret_cast<uint8_t*>(words);
    for (size_t n = 0; n < kLength; ++n) {
        sequence[n] = 0;
        for (int bit = 0; bit < 8; ++bit) {
            const uint32_t feedback = ((seed >> (kTap - 1)) ^ (seed >> (kLength - 1))) & 1;
            seed = seed << 1 | feedback;
            sequence[n] |= feedback << bit;
        }
    }
    for (size_t n = kLength; n < 8 * kLength; ++n) {
        sequence[n] = sequence[n - kTap] ^ sequence[n - kLength];
    }
    for (size_t done = 0; done < octets; done += 8 * kWords) {
        for (size_t n = kLength; n < kLength + kWords; ++n) {
            words[n] = words[n - kTap] ^ words[n - kLength];
        }
        const size_t count = std::min(octets - done, 8 * kWords);
        for (size_t n = 0; n < count; ++n) out[done + n] = in[done + n] ^ sequence[n];
        std::memcpy(words, words + kWords, 8 * kLength);
    }
}

}  // namespace

void scramble(const uint8_t* in, uint8_t* out, size_t octets, uint32_t seed) {
    vectorised<add_sequence>(in, out, octets, seed);
}

}  // namespace ghn
