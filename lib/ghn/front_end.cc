#include "ghn/front_end.h"

#include <algorithm>
#include <cmath>

#include "modemkit/vectorised.h"

namespace ghn {
namespace {

constexpr float kFullScale = 32767.0f / 32768;  // 1 itself would wrap in a 16-bit word
constexpr float kNearFullScale = 0.99f;         // the top code of 8 bits is 0.992

const float* parts(std::span<const Complex> x) {
    return reinterpret_cast<const float*>(x.data());
}
float* parts(std::span<Complex> x) {
    return reinterpret_cast<float*>(x.data());
}

float held(float x) {
    x = x == x ? x : 0;
    x = x > -kFullScale ? x : -kFullScale;
    return x < kFullScale ? x : kFullScale;
}

// A sample beyond full scale is rare, so the loops first run on I and Q alike, without shuffles,
// over stretches that stay in the nearest cache.
constexpr size_t kStretch = 1024;

bool within(const float* x, size_t count, float limit) {
    int beyond = 0;
#pragma omp simd reduction(| : beyond)
    for (size_t n = 0; n < 2 * count; ++n) beyond |= !(std::abs(x[n]) <= limit);
    return !beyond;
}

void scale(const float* x, float* y, size_t count, float gain) {
    if (x == y && gain == 1) return;
#pragma omp simd
    for (size_t n = 0; n < 2 * count; ++n) y[n] = gain * x[n];
}

size_t clip(const float* x, float* y, size_t count, float gain) {
    int beyond = 0;
#pragma omp simd reduction(| : beyond)
    for (size_t n = 0; n < 2 * count; ++n) {
        const float scaled = y[n] = gain * x[n];
        beyond |= !(std::abs(scaled) <= kFullScale);
    }
    if (!beyond) return 0;
    unsigned clipped = 0;
#pragma omp simd reduction(+ : clipped)
    for (size_t n = 0; n < count; ++n) {
        const float i = y[2 * n], q = y[2 * n + 1];
        const float held_i = held(i), held_q = held(q);
        clipped += (held_i != i) | (held_q != q);
        y[2 * n] = held_i;
        y[2 * n + 1] = held_q;
    }
    return clipped;
}

size_t balance(const float* x, float* y, size_t count, float gain, Complex image) {
    if (image == Complex() && within(x, count, kNearFullScale)) {
        scale(x, y, count, gain);
        return 0;
    }
    const float ii = gain * (1 + image.real()), qq = gain * (1 - image.real());
    const float cross = gain * image.imag();
    unsigned clipped = 0;
#pragma omp simd reduction(+ : clipped)
    for (size_t n = 0; n < count; ++n) {
        const float i = x[2 * n], q = x[2 * n + 1];
        clipped += (std::abs(i) > kNearFullScale) | (std::abs(q) > kNearFullScale);
        y[2 * n] = ii * i + cross * q;
        y[2 * n + 1] = qq * q + cross * i;
    }
    return clipped;
}

template <auto kernel, class... Arguments>
size_t by_stretches(std::span<const Complex> in, std::span<Complex> out, Arguments... arguments) {
    require(in.size() == out.size(), "the output must be as long as the input");
    size_t clipped = 0;
    for (size_t at = 0; at < in.size(); at += kStretch) {
        clipped += modemkit::vectorised<kernel>(parts(in.subspan(at)), parts(out.subspan(at)),
                                                std::min(kStretch, in.size() - at), arguments...);
    }
    return clipped;
}

}  // namespace

size_t scale_and_clip(std::span<const Complex> in, std::span<Complex> out, float gain) {
    return by_stretches<clip>(in, out, gain);
}

size_t scale_and_balance(std::span<const Complex> in, std::span<Complex> out, float gain,
                         Complex image) {
    return by_stretches<balance>(in, out, gain, image);
}

}  // namespace ghn
