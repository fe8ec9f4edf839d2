// What a simulated channel does to each sample.
#pragma once

#include <cstdint>
#include <span>

#include "modemkit/buffer.h"

namespace satlte {

// Adds circular Gaussian noise. A value depends only on the key and on its index, counted from
// `first`, so a stream may be cut anywhere.
void add_noise(std::span<modemkit::Complex> samples, float rms, uint64_t key, uint64_t first);

// A filter whose taps move in a straight line from one knot to the next.
struct MovingTaps {
    const modemkit::Complex* knots;  // (knots, antennas, ports, length), for the oldest input first
    size_t antennas, ports, length;
    size_t step;   // samples between two knots
    size_t first;  // samples from the first knot to the first output
};

// `in` is (ports, count + length - 1), and `out` is (antennas, count).
void filter_moving(const MovingTaps& taps, const modemkit::Complex* in, modemkit::Complex* out,
                   size_t count);

}  // namespace satlte
