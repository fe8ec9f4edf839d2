// What the wall-clock wire does to each sample. Counts are of complex samples, I and Q in turn.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>

namespace ghnwire::wall {

constexpr float kFullScale = 32768;  // of a sample in shared memory

// The transmit converter: clips at 1, and rounds to `bits`.
void digitise(const float* in, int16_t* out, size_t count, int bits);

// The receive converter: gain and DC, then as above.
void quantise(const float* in, float* out, size_t count, float gain, float dc, int bits);

void add_scaled(const int16_t* in, float* sum, size_t count, float gain);

// sum += in * phasors * factor
void add_rotated(const float* in, const float* phasors, std::complex<float> factor, float* sum,
                 size_t count);

// White noise, made afresh for each sample by xorshift128+. The sum of four random bytes is given
// the kurtosis of a Gaussian by a cubic; its tails end at 4 sigma.
class Noise {
public:
    static constexpr size_t kStep = 4;

    Noise();
    // Rounds the count up to whole steps.
    void add_to(float* sum, size_t count, float rms);

private:
    std::array<uint64_t, 2 * kStep> state_;
};

// A windowed sinc, whose fraction of a sample stands still for kGroup samples at a time.
constexpr size_t kTaps = 32, kGroup = 32;

// out[i] is `in` at kTaps / 2 - 1 + start + i * step, for a step near 1 and a start from 0.
// Rounds the count up to whole groups.
void interpolate(const float* in, double start, double step, float* out, size_t count);

}  // namespace ghnwire::wall
