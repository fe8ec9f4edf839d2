#include "kernels.h"

#include <cmath>
#include <cstring>
#include <numbers>
#include <random>
#include <vector>

#if defined(__x86_64__) && __GNUC__ >= 12
#define VECTORISED [[gnu::target_clones("arch=x86-64-v3", "default")]]
#else
#define VECTORISED
#endif

namespace ghnwire::wall {
namespace {

using Floats [[gnu::vector_size(32), gnu::aligned(4), gnu::may_alias]] = float;
using Words [[gnu::vector_size(32)]] = int32_t;
using Longs [[gnu::vector_size(32)]] = uint64_t;

constexpr size_t kPhases = 1024;
constexpr double kKaiserBeta = 3.6;

// To the nearest whole number from -steps to steps - 1. What is not a number becomes -steps.
[[gnu::always_inline]] inline float clip_and_round(float x, float steps) {
    constexpr float kRounder = 0x1.8p23f;  // adding it leaves no fraction
    x = x > -steps ? x : -steps;
    x = x < steps - 1 ? x : steps - 1;
    return (x + kRounder) - kRounder;
}

std::vector<float> design_taps() {
    std::vector<float> taps;
    for (size_t phase = 0; phase < kPhases; ++phase) {
        for (size_t tap = 0; tap < kTaps; ++tap) {
            const double t = tap - (kTaps / 2 - 1.0) - (phase + 0.5) / kPhases, edge = kTaps / 2;
            const double window =
                std::cyl_bessel_i(0, kKaiserBeta * std::sqrt(1 - t * t / (edge * edge))) /
                std::cyl_bessel_i(0, kKaiserBeta);
            const double angle = std::numbers::pi * t;
            taps.push_back(static_cast<float>(window * std::sin(angle) / angle));
        }
    }
    return taps;
}

VECTORISED void add_noise(uint64_t* state, float* sum, size_t count, float rms) {
    constexpr float kVariance = 4 * (256 * 256 - 1) / 12.0f, kCubic = 0.02f, kGrowth = 1.1124f;
    const float linear = rms / std::sqrt(2 * kVariance * kGrowth);
    const float cubic = linear * kCubic / kVariance;
    Longs a, b;
    std::memcpy(&a, state, sizeof a);
    std::memcpy(&b, state + Noise::kStep, sizeof b);
    for (size_t i = 0; i < count; i += Noise::kStep) {
        const Longs mixed = a ^ (a << 23);
        a = b;
        b = mixed ^ b ^ (mixed >> 18) ^ (b >> 5);
        const Words bytes = reinterpret_cast<Words>(a + b);
        const Words pairs = (bytes & 0xff00ff) + ((bytes >> 8) & 0xff00ff);
        const Floats x = __builtin_convertvector((pairs & 0xffff) + (pairs >> 16) - 510, Floats);
        *reinterpret_cast<Floats*>(sum + 2 * i) += x * (linear + cubic * x * x);
    }
    std::memcpy(state, &a, sizeof a);
    std::memcpy(state + Noise::kStep, &b, sizeof b);
}

}  // namespace

VECTORISED void digitise(const float* __restrict in, int16_t* __restrict out, size_t count,
                         int bits) {
    const float steps = static_cast<float>(1 << (bits - 1)), step = kFullScale / steps;
    for (size_t i = 0; i < 2 * count; ++i) {
        out[i] = static_cast<int16_t>(clip_and_round(in[i] * steps, steps) * step);
    }
}

VECTORISED void quantise(const float* __restrict in, float* __restrict out, size_t count,
                         float gain, float dc, int bits) {
    const float steps = static_cast<float>(1 << (bits - 1)), step = 1 / steps;
    const float scale = gain * steps, offset = dc * steps;
    if (dc == 0) {
        for (size_t i = 0; i < 2 * count; ++i) out[i] = clip_and_round(in[i] * scale, steps) * step;
        return;
    }
    for (size_t i = 0; i < 2 * count; i += 2) {
        out[i] = clip_and_round(in[i] * scale + offset, steps) * step;
        out[i + 1] = clip_and_round(in[i + 1] * scale, steps) * step;
    }
}

VECTORISED void add_scaled(const int16_t* __restrict in, float* __restrict sum, size_t count,
                           float gain) {
    for (size_t i = 0; i < 2 * count; ++i) sum[i] += gain * in[i];
}

VECTORISED void add_rotated(const float* __restrict in, const float* __restrict phasors,
                            std::complex<float> factor, float* __restrict sum, size_t count) {
    const float c = factor.real(), s = factor.imag();
    for (size_t i = 0; i < 2 * count; i += 2) {
        const float re = phasors[i] * c - phasors[i + 1] * s;
        const float im = phasors[i] * s + phasors[i + 1] * c;
        sum[i] += in[i] * re - in[i + 1] * im;
        sum[i + 1] += in[i] * im + in[i + 1] * re;
    }
}

Noise::Noise() {
    std::random_device random;
    for (auto& word : state_) word = uint64_t{random()} << 32 | random();
}

void Noise::add_to(float* sum, size_t count, float rms) {
    add_noise(state_.data(), sum, count, rms);
}

VECTORISED void interpolate(const float* in, double start, double step, float* out, size_t count) {
    constexpr size_t kVectors = kGroup / 4;
    static const std::vector<float> all_taps = design_taps();
    for (size_t i = 0; i < count; i += kGroup) {
        // The fraction is right in the middle of the group.
        const double at = std::fmax(start + i * step + (step - 1) * (kGroup - 1) / 2, 0);
        const size_t fine = static_cast<size_t>(at * kPhases);
        const float* taps = &all_taps[fine % kPhases * kTaps];
        const float* from = in + 2 * (fine / kPhases);
        Floats sums[kVectors] = {};
        for (size_t tap = 0; tap < kTaps; ++tap) {
            const Floats* vectors = reinterpret_cast<const Floats*>(from + 2 * tap);
#pragma GCC unroll 8
            for (size_t v = 0; v < kVectors; ++v) sums[v] += taps[tap] * vectors[v];
        }
#pragma GCC unroll 8
        for (size_t v = 0; v < kVectors; ++v) reinterpret_cast<Floats*>(out + 2 * i)[v] = sums[v];
    }
}

}  // namespace ghnwire::wall
