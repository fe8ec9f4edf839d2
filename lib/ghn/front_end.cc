#include "ghn/front_end.h"

#include <cmath>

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

void require_fit(size_t in, size_t out) {
    require(in == out, "the output must be as long as the input");
    require(in < (1u << 31), "too many samples for one call");
}

}  // namespace

size_t scale_and_clip(std::span<const Complex> in, std::span<Complex> out, float gain) {
    require_fit(in.size(), out.size());
    const float* x = parts(in);
    float* y = parts(out);
    unsigned clipped = 0;
#pragma omp simd reduction(+ : clipped)
    for (size_t n = 0; n < in.size(); ++n) {
        const float i = gain * x[2 * n], q = gain * x[2 * n + 1];
        const float held_i = held(i), held_q = held(q);
        clipped += (held_i != i) | (held_q != q);
        y[2 * n] = held_i;
        y[2 * n + 1] = held_q;
    }
    return clipped;
}

size_t scale_and_balance(std::span<const Complex> in, std::span<Complex> out, float gain,
                         Complex image) {
    require_fit(in.size(), out.size());
    const float* x = parts(in);
    float* y = parts(out);
    const float ii = gain * (1 + image.real()), qq = gain * (1 - image.real());
    const float cross = gain * image.imag();
    unsigned clipped = 0;
#pragma omp simd reduction(+ : clipped)
    for (size_t n = 0; n < in.size(); ++n) {
        const float i = x[2 * n], q = x[2 * n + 1];
        clipped += (std::abs(i) > kNearFullScale) | (std::abs(q) > kNearFullScale);
        y[2 * n] = ii * i + cross * q;
        y[2 * n + 1] = qq * q + cross * i;
    }
    return clipped;
}

}  // namespace ghn
