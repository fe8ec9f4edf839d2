#pragma once

#include <complex>
#include <cstddef>
#include <span>

namespace hfmodem {

// A block of symbols as it was received: samples[n] = sum of taps[n - 2 k] * symbols[k], and noise.
struct FeedbackBlock {
    using Value = std::complex<double>;

    std::span<const Value> samples;
    std::span<const Value> taps;    // one row of `channel_taps` for each run of symbols
    std::span<const double> noise;  // its correlation by lag, one for each forward tap
    std::span<const Value> points;  // the constellation, of mean power 1
    size_t channel_taps, first, run_symbols, feedback_taps;
};

// Annex 5's equaliser in one direction, with the taps of least mean square error for each run.
// They are solved from the channel and the noise (unbiased MMSE-DFE), and not adapted.
// Reads the symbols before `block.first`, and decides those of the runs.
void feed_back_decisions(const FeedbackBlock& block, std::span<std::complex<double>> symbols);

}  // namespace hfmodem
