// Finds out whether a frame's sender leaves the subcarriers beside its notches without points.
//
// On a known symbol, neighbouring subcarriers show nearly the same channel. Where that correlation
// is less than half as high within a silence as just outside it, the silence is kept by the sender.
// Power would not tell, since subcarriers that cancel sidelobes are not quiet.
#pragma once

#include <span>

#include "ghn/demodulator.h"

namespace ghn {

class Silences {
public:
    // masks: a row of N for each silence that a sender may keep, the widest first.
    Silences(std::span<const uint8_t> masks, const Tones& gains);

    // The subcarriers on which the points of `sent` did not go out.
    std::span<const int> find(const Tones& sent, const Spectra& received) const;

private:
    // A pair of neighbours is named by its lower subcarrier.
    struct Silence {
        std::vector<int> subcarriers, pairs;  // the pairs that no narrower silence touches
    };

    std::vector<Silence> silences_;
    std::vector<int> outside_;  // pairs
};

}  // namespace ghn
