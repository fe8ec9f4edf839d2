// Vectors of 16-bit metrics. They are the compiler's own, so that the portable path has them too:
// there it takes SSE2 or NEON. AVX-512 takes the width of AVX2.
#pragma once

#include <cstdint>
#include <cstring>

namespace satlte {

using Narrow = int16_t __attribute__((vector_size(16)));
using Wide = int16_t __attribute__((vector_size(32)));

template <class V>
constexpr size_t kLanes = sizeof(V) / sizeof(int16_t);

template <class V>
[[gnu::always_inline]] inline V load(const int16_t* from) {
    V value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

template <class V>
[[gnu::always_inline]] inline void store(V value, int16_t* to) {
    std::memcpy(to, &value, sizeof value);
}

template <class V>
[[gnu::always_inline]] inline V lesser(V a, V b) {
    return a < b ? a : b;
}

template <class V>
[[gnu::always_inline]] inline V limited(V value, int16_t limit) {
    const V most = V{} + limit, least = -most;
    return lesser(value > least ? value : least, most);
}

// Each lane's bits move up, and the lowest is set where `mask`, a comparison's result, is true.
template <class V>
[[gnu::always_inline]] inline V shift_in(V bits, V mask) {
    typedef uint16_t Unsigned __attribute__((vector_size(sizeof(V))));
    return V(Unsigned(bits) + Unsigned(bits) - Unsigned(mask));
}

// A byte's bits, one in each byte of the result, the highest first in memory.
inline uint64_t unpacked(uint8_t byte) {
    return byte * 0x8040201008040201u >> 7 & 0x0101010101010101u;
}

}  // namespace satlte
