#include "kernels.h"

#include <algorithm>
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
using Words [[gnu::vector_size(32)]] = uint32_t;
using Longs [[gnu::vector_size(32)]] = uint64_t;

constexpr size_t kPhases = 1024;
constexpr double kKaiserBeta = 3.6;

// To the nearest whole number from -steps to steps - 1. What is not a number becomes -steps.
template <class Values>
[[gnu::always_inline]] inline void clip_and_round(Values& x, float steps) {
    constexpr float kRounder = 0x1.8p23f;  // adding it leaves no fraction
    x = x > -steps ? x : -steps;
    x = x < steps - 1 ? x : steps - 1;
    x = (x + kRounder) - kRounder;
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

template <class Value>
[[gnu::always_inline]] inline void receive_any(const Value* in, float level, const Reception how,
                                               Noise& noise, float* out, size_t count) {
    constexpr size_t kLanes = Noise::kLanes, kStride = Noise::kSigns * kLanes;
    const float steps = static_cast<float>(1 << (how.bits - 1)), step = 1 / steps;
    const float gain = level * how.gain * steps, dc = how.dc * steps;
    const float sigma = how.noise_rms * how.gain * steps / std::numbers::sqrt2_v<float>;
    const float qq = how.q_from_q, qi = how.q_from_i;
    const bool faulty = dc != 0 || qq != 1 || qi != 0;
    Longs a, b;
    std::memcpy(&a, &noise.state[0], sizeof a);
    std::memcpy(&b, &noise.state[kLanes / 2], sizeof b);
    Longs random;
    const auto draw = [&] {
        const Longs mixed = a ^ (a << 23);
        a = b;
        b = mixed ^ b ^ (mixed >> 18) ^ (b >> 5);
        random = a + b;
    };
    for (size_t first = 0; first < 2 * count; first += kStride) {
        draw();
        const float* sizes = &noise.pool[(random[0] >> 32) % Noise::kPool];
        draw();
        Words signs = reinterpret_cast<Words>(random);
        const size_t size = std::min(kStride, 2 * count - first);
        for (size_t i = 0; i < size; i += kLanes, signs += signs) {
            const Value* v = in + first + i;
            Floats x;
            if constexpr (std::is_integral_v<Value>) {
                using Ints [[gnu::vector_size(32)]] = int32_t;
                x = __builtin_convertvector(Ints{v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]},
                                            Floats);
            } else {
                x = *reinterpret_cast<const Floats*>(v);
            }
            const Words bits = reinterpret_cast<Words>(*reinterpret_cast<const Floats*>(sizes + i));
            x = x * gain + sigma * reinterpret_cast<Floats>(bits ^ (signs & 0x80000000));
            if (faulty) {
                x = x * Floats{1, qq, 1, qq, 1, qq, 1, qq} + Floats{dc, 0, dc, 0, dc, 0, dc, 0} +
                    qi * Floats{0, x[0], 0, x[2], 0, x[4], 0, x[6]};
            }
            clip_and_round(x, steps);
            if (i + kLanes <= size) [[likely]] {
                *reinterpret_cast<Floats*>(out + first + i) = x * step;
            } else {
                const Floats last = x * step;
                std::memcpy(out + first + i, &last, (size - i) * sizeof(float));
            }
        }
    }
    std::memcpy(&noise.state[0], &a, sizeof a);
    std::memcpy(&noise.state[kLanes / 2], &b, sizeof b);
}

}  // namespace

VECTORISED void digitise(const float* __restrict in, int16_t* __restrict out, size_t count,
                         int bits) {
    const float steps = static_cast<float>(1 << (bits - 1)), step = kFullScale / steps;
    for (size_t i = 0; i < 2 * count; ++i) {
        float x = in[i] * steps;
        clip_and_round(x, steps);
        out[i] = static_cast<int16_t>(x * step);
    }
}

VECTORISED void scale(const int16_t* __restrict in, float gain, float* __restrict out, size_t count,
                      bool add) {
    for (size_t i = 0; i < 2 * count; ++i) out[i] = add ? out[i] + gain * in[i] : gain * in[i];
}

VECTORISED void rotate(const float* __restrict in, const float* __restrict phasors,
                       std::complex<float> factor, float* __restrict out, size_t count, bool add) {
    const float c = factor.real(), s = factor.imag();
    for (size_t i = 0; i < 2 * count; i += 2) {
        const float re = phasors[i] * c - phasors[i + 1] * s;
        const float im = phasors[i] * s + phasors[i + 1] * c;
        const float x = in[i] * re - in[i + 1] * im, y = in[i] * im + in[i + 1] * re;
        out[i] = add ? out[i] + x : x;
        out[i + 1] = add ? out[i + 1] + y : y;
    }
}

Noise::Noise() : pool(kPool) {
    std::random_device random;
    for (auto& word : state) word = uint64_t{random()} << 32 | random();
    std::mt19937 engine(random());
    std::normal_distribution<float> normal;
    double power = 0;
    for (float& value : pool) power += std::pow(value = normal(engine), 2) / kPool;
    for (float& value : pool) value /= static_cast<float>(std::sqrt(power));
    for (size_t i = 0; i < kSigns * kLanes; ++i) pool.push_back(pool[i]);
}

VECTORISED void receive(const int16_t* in, float level, const Reception& how, Noise& noise,
                        float* out, size_t count) {
    receive_any(in, level, how, noise, out, count);
}

VECTORISED void receive(const float* in, float level, const Reception& how, Noise& noise,
                        float* out, size_t count) {
    receive_any(in, level, how, noise, out, count);
}

VECTORISED void interpolate(const float* in, double start, double step, float* out, size_t count) {
    constexpr size_t kVectors = kGroup / 4;
    static_assert(kTaps == 32);
    static const std::vector<float> all_taps = design_taps();
    for (size_t i = 0; i < count; i += kGroup) {
        // The fraction is right in the middle of the group.
        const double at = std::fmax(start + i * step + (step - 1) * (kGroup - 1) / 2, 0);
        const size_t fine = static_cast<size_t>(at * kPhases);
        const float* taps = &all_taps[fine % kPhases * kTaps];
        const float* from = in + 2 * (fine / kPhases);
        Floats sums[kVectors] = {};
        // Taps that lie a vector apart use the same loads, so four such are taken together.
        for (const size_t tap : {0, 1, 2, 3, 16, 17, 18, 19}) {
            const Floats* vectors = reinterpret_cast<const Floats*>(from + 2 * tap);
#pragma GCC unroll 11
            for (size_t v = 0; v < kVectors + 3; ++v) {
                const Floats x = vectors[v];
#pragma GCC unroll 4
                for (size_t k = 0; k < 4; ++k) {
                    if (v >= k && v - k < kVectors) sums[v - k] += taps[tap + 4 * k] * x;
                }
            }
        }
#pragma GCC unroll 8
        for (size_t v = 0; v < kVectors; ++v) reinterpret_cast<Floats*>(out + 2 * i)[v] = sums[v];
    }
}

}  // namespace ghnwire::wall
