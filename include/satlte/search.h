// The per-sample work of the cell search.
#pragma once

#include <cstdint>
#include <span>

#include "modemkit/buffer.h"

namespace satlte {

struct Cleaned {
    std::complex<double> sum;  // of the good samples, as they came
    size_t bad;
};

// Copies samples less `dc`. Those that are not finite, or absurdly large, become zero.
Cleaned clean(std::span<const modemkit::Complex> in, modemkit::Complex dc,
              std::span<modemkit::Complex> out);

// The matched filter for a symbol that recurs, at unknown carrier and clock offsets.
//
// A score is the squared correlation times its place's weight, added over the antennas and over
// the periods. The periods are added along each of the `drifts`, and the best sum counts.
struct SymbolSearch {
    static constexpr size_t kBlock = 2048;  // of the fast convolution

    size_t antennas;
    size_t period;
    std::span<const modemkit::Complex> samples;  // (antennas, length)
    std::span<const float> weights;              // (length)
    std::span<const modemkit::Complex> symbol;
    std::span<const int> shifts;    // carrier offsets, in cycles a block
    std::span<const float> drifts;  // samples a period, counted from the middle period

    // Both (shifts, period): the score of each place, and the index of its drift.
    void operator()(std::span<float> scores, std::span<int32_t> drift_indices) const;
};

}  // namespace satlte
