// The per-sample work of the cell search.
#pragma once

#include <array>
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

// Pilots as received over as sent, in pairs: the second of each lies a few symbols later and three
// subcarriers higher. `places` and `conjugates` are (2 slots, ports, 2 symbols, `length`).
struct PilotPairs {
    std::vector<int32_t> places;  // in one antenna's grid
    std::vector<modemkit::Complex> conjugates;
    size_t length, grid_size;

    PilotPairs(std::span<const int32_t> places, std::span<const modemkit::Complex> conjugates,
               size_t length, size_t grid_size);

    // Sums over all antennas, each over the mean power: second by first conjugated; the same with
    // the next pair's first; and the second slot by the first conjugated.
    std::array<std::complex<double>, 3> products(std::span<const modemkit::Complex> grids) const;
};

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
