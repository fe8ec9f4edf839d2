// Complex numbers in vector registers, for kernels that have too many values in flight for the
// compiler to do well with a plain loop.
#pragma once

#include <cstring>

#include "modemkit/buffer.h"
#include "modemkit/vectorised.h"

namespace satlte {

using modemkit::Complex;

using Four = float __attribute__((vector_size(16)));
using Eight = float __attribute__((vector_size(32)));

template <class V>
constexpr int kWidth = sizeof(V) / sizeof(float);

// Runs kernel(V{}) with the widest of those that the vector path has.
void with_vectors(auto kernel) {
    constexpr auto call = [](auto& callee, auto zero) { callee(zero); };
    if (modemkit::simd_bits() >= 256) return modemkit::vectorised<call>(kernel, Eight{});
    kernel(Four{});
}

template <class V>
V read(const void* from) {
    V value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

void write(void* to, auto value) {
    std::memcpy(to, &value, sizeof value);
}

// In this form the compiler broadcasts, where `V{} + x` is put together lane by lane.
template <class V>
V all(float x) {
    V value{};
    for (int i = 0; i < kWidth<V>; ++i) value[i] = x;
    return value;
}

// The same four lanes from each half: 0 to 3 are those of `x`, and 4 to 7 those of `y`.
template <int a, int b, int c, int d, class V>
V mix(V x, V y) {
    if constexpr (kWidth<V> == 4) {
        return __builtin_shufflevector(x, y, a, b, c, d);
    } else {
        constexpr int e = a + (a & 4), f = b + (b & 4), g = c + (c & 4), h = d + (d & 4);
        return __builtin_shufflevector(x, y, e, f, g, h, e + 4, f + 4, g + 4, h + 4);
    }
}

// Real and imaginary parts apart. The cheapest shuffles leave the numbers in the order 0, 1, 4, 5,
// 2, 3, 6, 7; `lane_order` goes between that and the plain one, either way.
template <class V>
struct Pack {
    V re{}, im{};

    static Pack of(V low, V high) {
        return {mix<0, 2, 4, 6>(low, high), mix<1, 3, 5, 7>(low, high)};
    }
    static Pack load(const Complex* from) {
        return of(read<V>(from), read<V>(from + kWidth<V> / 2));
    }
    void store(Complex* to) const {
        write(to, mix<0, 4, 1, 5>(re, im));
        write(to + kWidth<V> / 2, mix<2, 6, 3, 7>(re, im));
    }

    Pack conjugate() const { return {re, -im}; }
    V power() const { return re * re + im * im; }
    Pack operator+(Pack z) const { return {re + z.re, im + z.im}; }
    Pack operator-(Pack z) const { return {re - z.re, im - z.im}; }
    Pack operator*(float x) const { return {re * x, im * x}; }
    Pack operator*(V x) const { return {re * x, im * x}; }
    Pack operator*(Pack z) const { return {re * z.re - im * z.im, im * z.re + re * z.im}; }
};

template <class V>
V lane_order(V x) {
    if constexpr (kWidth<V> == 8) return __builtin_shufflevector(x, x, 0, 1, 4, 5, 2, 3, 6, 7);
    return x;
}

}  // namespace satlte
