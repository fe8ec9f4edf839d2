// Finds a repeated code, whatever its carrier and timing, in a window of some blocks.
//
// What repeats has a comb for a spectrum. One FFT finds the comb, and so the carrier but for a
// whole number of teeth; only then are the blocks added up and tried against the code.
// The best comb must have 1.7 times the mean power of all, and the correlation a strength of 16,
// which noise reaches in about one window of 300. A window of two blocks needs 1.45 and 24.
#pragma once

#include <optional>

#include "modemkit/fft.h"
#include "wibeem/despreader.h"

namespace wibeem {

// A strength is the power of a correlation over that which noise would give: noise alone exceeds
// s with the probability exp(-s), and a clean signal reaches nearly its number of chips.
struct Sighting {
    Tuning tuning;  // of the window's first whole block
    float strength;
    size_t blocks;
};

class PreambleDetector {
public:
    PreambleDetector(const Spreading& spreading, size_t blocks);
    size_t hop() const { return blocks_ / 2; }
    float most_strength() const { return blocks_ * spreading_.chips(); }
    // In the window that ends there.
    std::optional<Sighting> look(const Stream& stream, int64_t end);

private:
    using Peak = std::pair<float, size_t>;  // a correlation's power and its delay

    std::optional<double> find_comb();
    void fold(double comb);
    Peak find_tooth();
    Peak correlate(int tooth, bool mirrored);

    const Spreading& spreading_;
    size_t blocks_, period_;
    modemkit::Fft long_, forward_, inverse_;
    float energy_ = 0;
    int tooth_ = 0;
    bool mirrored_ = false;
    Buffer<Complex> window_, chips_, spectrum_, folded_, lines_, product_, delays_, code_[2];
    Buffer<float> power_, comb_;
};

}  // namespace wibeem
