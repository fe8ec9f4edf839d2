// Complex arithmetic in the form that compilers vectorise, which std::complex is not.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

#include "ghn/kit.h"

// Before a loop whose iterations touch different memory.
#if defined(__SANITIZE_ADDRESS__)
#define GHN_INDEPENDENT
#elif defined(__clang__)
#define GHN_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define GHN_INDEPENDENT _Pragma("GCC ivdep")
#endif

namespace ghn {

inline constexpr double kPi = std::numbers::pi;

template <class T>
struct Pair {
    T re{}, im{};

    friend Pair operator+(Pair a, Pair b) { return {a.re + b.re, a.im + b.im}; }
    friend Pair operator-(Pair a, Pair b) { return {a.re - b.re, a.im - b.im}; }
    friend Pair operator*(Pair a, T b) { return {a.re * b, a.im * b}; }
    friend Pair operator*(Pair a, Pair b) {
        return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
    }
    friend Pair conj(Pair a) { return {a.re, -a.im}; }
    friend T norm(Pair a) { return a.re * a.re + a.im * a.im; }
    template <class U>
    Pair<U> as() const {
        return {static_cast<U>(re), static_cast<U>(im)};
    }
};
using Z = Pair<float>;

inline Pair<double> turn(double radians) {
    return {std::cos(radians), std::sin(radians)};
}

inline Z load(const Complex* values, int i) {
    const float* parts = reinterpret_cast<const float*>(values);
    return {parts[2 * i], parts[2 * i + 1]};
}

inline void store(Complex* values, int i, Z z) {
    float* parts = reinterpret_cast<float*>(values);
    parts[2 * i] = z.re;
    parts[2 * i + 1] = z.im;
}

// By value, unlike std::min and std::max, so that they become single instructions.
inline float lesser(float a, float b) {
    return a < b ? a : b;
}
inline float greater(float a, float b) {
    return a > b ? a : b;
}

// log2 to within 0.09 and its exact inverse, from the layout of a float: for geometric means.
inline float rough_log2(float x) {
    return std::bit_cast<int32_t>(x) * 0x1p-23f - 127;
}
inline float rough_exp2(float x) {
    return std::bit_cast<float>(static_cast<int32_t>((x + 127) * 0x1p23f));
}

// Complex values with their real and imaginary parts apart.
class Tones {
public:
    static constexpr int kStagger = 16;  // keeps the two parts out of the same cache sets

    explicit Tones(int size = 0) : size_(size), parts_(2 * (size + kStagger)) {}

    int size() const { return size_; }
    const float* real() const { return parts_.data(); }
    const float* imaginary() const { return parts_.data() + size_ + kStagger; }
    float* real() { return parts_.data(); }
    float* imaginary() { return parts_.data() + size_ + kStagger; }
    Z operator[](int k) const { return {parts_[k], imaginary()[k]}; }
    void set(int k, Z z) {
        parts_[k] = z.re;
        imaginary()[k] = z.im;
    }
    void assign(const Complex* values) {
        GHN_INDEPENDENT
        for (int k = 0; k < size_; ++k) set(k, load(values, k));
    }
    void clear() { std::fill(parts_.begin(), parts_.end(), 0.f); }

    // Element k becomes gain * exp(j (phase + k step)). The size is a multiple of kRampBlock.
    void ramp(double phase, double step, double gain = 1) {
        Pair<double> coarse = turn(phase) * gain, stride{1, 0};
        const Pair<double> one = turn(step);
        float re[kRampBlock], im[kRampBlock];
        for (int i = 0; i < kRampBlock; ++i, stride = stride * one) {
            re[i] = stride.re;
            im[i] = stride.im;
        }
        for (int k = 0; k < size_; k += kRampBlock, coarse = coarse * stride) {
            const Z start = coarse.as<float>();
            GHN_INDEPENDENT
            for (int i = 0; i < kRampBlock; ++i) set(k + i, start * Z{re[i], im[i]});
        }
    }

private:
    static constexpr int kRampBlock = 64;

    int size_;
    Buffer<float> parts_;
};

}  // namespace ghn
