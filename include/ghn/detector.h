// Finds preambles. Nothing depends on the signal's level, and no few bins can outweigh the rest, so
// neither DC nor carriers set it off.
#pragma once

#include <optional>
#include <span>

#include "ghn/clock.h"
#include "ghn/fft.h"
#include "ghn/layout.h"
#include "ghn/line.h"

namespace ghn {

// What a preamble tells. The arrays have an entry for every eighth subcarrier.
struct Acquisition {
    int64_t start = 0;  // the frame's first sample, by the strongest path
    Clock clock;
    double gain = 1;  // a power of two that brings the subcarriers near 1; all below include it
    Tones channel[2];
    Buffer<float> noise[2];
};

// Matches spectra of the short symbol against the known one, at every delay.
class Correlator {
public:
    struct Peak {
        int delay;
        float excess;  // over what chance gives about once in a million
    };

    Correlator(const Layout& layout, int ports, std::span<const Complex> preamble);
    Peak match(const Buffer<Complex> (&spectra)[2]);

private:
    const int ports_, size_, shift_;
    Fft ifft_;
    Tones reference_;
    Buffer<float> used_, profile_;
    Buffer<Complex> matched_, response_;
};

// Tells where in a run of short symbols the sign turns, and measures clock, channel and noise.
class Acquirer {
public:
    static constexpr int kEarliest = -4, kLatest = 5;  // first sections tried, in short symbols

    Acquirer(const Layout& layout, int ports, std::span<const Complex> preamble);
    int reach() const { return (kLatest + length_) * size_; }
    std::optional<Acquisition> acquire(const Line& line, int64_t grid, Correlator& correlator);

private:
    struct Place {
        int first;    // block
        double turn;  // radians a block
    };

    void transform(const Line& line, int64_t from, Acquisition& found);
    std::optional<Place> locate();
    void measure(const Place& place, Acquisition& found);
    float sign(int block) const { return block < layout_.repeats ? 1 : -1; }

    const Layout layout_;
    const int ports_, size_, length_;
    Fft fft_;
    Tones comb_;
    Buffer<Complex> in_, out_, sums_[2];
    std::vector<Tones> blocks_, normalised_;  // each with both ports' bins, one after the other
    Tones early_, late_;
};

class Detector {
public:
    Detector(const Layout& layout, int ports, std::span<const Complex> preamble);

    // Moves the cursor on, as far as `limit` and the line's samples allow, or to a preamble.
    std::optional<Acquisition> search(const Line& line, int64_t limit = INT64_MAX);
    int64_t oldest_needed() const { return cursor + Acquirer::kEarliest * size_; }

    int64_t cursor = 0;

private:
    const int size_;
    Fft fft_;
    Correlator correlator_;
    Acquirer acquirer_;
    Buffer<float> taper_;
    Buffer<Complex> folded_, spectra_[2];
};

}  // namespace ghn
