// The filtered samples that are still needed, and one block of them against every code.
// A block is interpolated at its timing (Lagrange, six taps), derotated and correlated.
#pragma once

#include <array>
#include <cstdint>

#include "wibeem/spreading.h"

namespace wibeem {

struct Stream {
    Samples samples;
    int64_t first = 0;  // the position of samples[0]
    int64_t floor = 0;  // what lies before belongs to a frame that has been read

    int64_t end() const { return first + static_cast<int64_t>(samples.size()); }
    // With zeros for what is absent or before the floor.
    void copy(int64_t from, size_t count, Complex* out) const;
    void forget_before(int64_t position);
};

// Where a signal is. `frequency` is in cycles a sample, once any mirroring has been undone.
struct Tuning {
    double position, frequency;
    bool mirrored;
};

using Matches = std::array<Complex, kMostCodes>;  // the amplitude of each code

struct Block {
    // Chip k is samples[2k + 1], between its early and its late sample.
    std::array<Complex, 2 * kMostChips + 1> samples;
    Matches match;
    float power, unlimited_power;  // of a chip
};

class Despreader {
public:
    // Samples that `read` looks at beyond a block's own, on either side.
    static constexpr int64_t kMargin = 4;

    explicit Despreader(const Spreading& spreading);
    void tune(double frequency, bool mirrored);
    // An impulse of a greater power is scaled down to it, so that it spoils only its own chips.
    void limit(float power) { most_power_ = power; }
    double frequency() const { return frequency_; }

    // `turns` is the carrier's phase in the middle of the block.
    void read(const Stream& stream, double position, double turns, Block& block) const;
    // The amplitude of one code, half a chip early (`side` 0) or late (2).
    Complex beside(const Block& block, size_t code, size_t side) const;

private:
    void despread(const Complex* raw, float fraction, Complex turn, Block& block) const;

    const Spreading& spreading_;
    double frequency_ = 0;
    bool mirrored_ = false;
    float most_power_ = INFINITY;
    std::array<Complex, 2 * kMostChips + 1> turns_;
    float real_[kMostChips][kMostCodes] = {}, imaginary_[kMostChips][kMostCodes] = {};
};

}  // namespace wibeem
