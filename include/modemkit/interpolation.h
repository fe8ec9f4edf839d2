// Samples at any instants, from a polyphase table: the nearest phase is taken, without blending.
#pragma once

#include <cstdint>
#include <span>

#include "modemkit/buffer.h"

namespace modemkit {

// Output k lies at `origin + (first + k) * step` input samples.
struct Instants {
    double origin;
    double step;
    int64_t first;
};

class Interpolator {
public:
    static constexpr size_t kTapMultiple = 4;

    // Row p of `taps` gives the instant p / phases after the sample under tap `width / 2 - 1`.
    // The number of phases is a power of two, and the width a multiple of kTapMultiple.
    Interpolator(std::span<const float> taps, size_t width);

    // What lies outside `in` counts as zero.
    void operator()(std::span<const float> in, Instants at, std::span<float> out) const;
    void operator()(std::span<const Complex> in, Instants at, std::span<Complex> out) const;

private:
    size_t width_;
    int phase_bits_;
    Buffer<float> taps_, paired_;  // the latter has each tap twice, for I and Q
};

}  // namespace modemkit
