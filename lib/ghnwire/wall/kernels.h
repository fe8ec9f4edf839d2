// What the wall-clock wire does to each sample. Counts are of complex samples, I and Q in turn.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace ghnwire::wall {

constexpr float kFullScale = 32768;  // of a sample in shared memory

// The transmit converter: clips at 1, and rounds to `bits`.
void digitise(const float* in, int16_t* out, size_t count, int bits);

// Writes to `out`, or with `add` adds to it.
void scale(const int16_t* in, float gain, float* out, size_t count, bool add);

// The same, of in * phasors * factor.
void rotate(const float* in, const float* phasors, std::complex<float> factor, float* out,
            size_t count, bool add);

// White Gaussian noise. Each value gets a fresh random sign, so no two are correlated at any lag.
// The sizes come from a pool, at a new random place for every 128 samples.
struct Noise {
    static constexpr size_t kPool = 1 << 14, kSigns = 32, kLanes = 8;

    Noise();

    std::vector<float> pool;
    std::array<uint64_t, kLanes> state;  // of four generators, xorshift128+
};

// A receiver's analogue part and converter.
struct Reception {
    float noise_rms, gain, dc;
    float q_from_q, q_from_i;  // IQ imbalance
    int bits;
};

// Adds noise to in * level, amplifies, clips and rounds. It may read kOverread samples too many.
constexpr size_t kOverread = 3;
void receive(const int16_t* in, float level, const Reception& how, Noise& noise, float* out,
             size_t count);
void receive(const float* in, float level, const Reception& how, Noise& noise, float* out,
             size_t count);

// A windowed sinc, whose fraction of a sample stands still for kGroup samples at a time.
constexpr size_t kTaps = 32, kGroup = 32;

// out[i] is `in` at kTaps / 2 - 1 + start + i * step, for a step near 1 and a start from 0.
// Rounds the count up to whole groups.
void interpolate(const float* in, double start, double step, float* out, size_t count);

}  // namespace ghnwire::wall
