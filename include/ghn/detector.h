// Finds preambles. Nothing depends on the signal's level or on the channel having a main path, and
// no few bins can outweigh the rest, so neither DC nor carriers set it off.
#pragma once

#include <optional>
#include <span>

#include "ghn/clock.h"
#include "ghn/impulses.h"
#include "ghn/kit.h"
#include "ghn/layout.h"
#include "ghn/line.h"

namespace ghn {

// What a preamble tells. The arrays have an entry for every eighth subcarrier.
struct Acquisition {
    int64_t start = 0;    // the frame's first sample, by the channel's mean delay
    int64_t arrival = 0;  // and by its strongest path
    float certainty = 0;  // of its match to the known points
    Clock clock;
    double gain = 1;  // a power of two that brings the subcarriers near 1; all below include it
    Tones channel[2];
    Buffer<float> noise[2];
};

// The preamble's short symbol, against which spectra of that length are matched.
class ShortSymbol {
public:
    using Spectra = Tones[2];
    struct Match {
        int delay;        // the mean, within half a short symbol either way
        float certainty;  // by chance, exponential with mean 1
    };

    ShortSymbol(const Layout& layout, int ports, std::span<const Complex> preamble);

    // Adds up `periods` of a signal that fades in and out over `slope` samples around their ends,
    // so that a strong bin stays out of the weak ones, and transforms the sum.
    void transform(const Complex* samples, int periods, float gain, Tones& spectrum);
    // From now on, transform() takes out a carrier offset that rotates the signal by this many
    // radians a period. The middle of the first period keeps its phase.
    void tune(double rotation);
    double rotation() const { return rotation_; }
    static constexpr double kSmallRotation = kPi / 8;  // not worth tuning for
    int margin() const { return slope_ / 2; }          // samples read before and after the periods

    Match match(const Spectra& spectra);
    int strongest_path();  // of the last match

    const int ports, size;
    Tones points;
    Buffer<float> weights;  // what each bin counts for

private:
    Buffer<float> delay_profile();

    const int shift_, slope_;
    Fft ifft_;
    Buffer<float> taper_;
    Buffer<Complex> scratch_, matched_[2], tuned_;
    double rotation_ = 0, mixed_for_ = 0;
    Tones mixer_;
};

// What the Detector makes of an alarm.
struct Candidate {
    double rotation;  // see ShortSymbol::tune
    ShortSymbol::Match match;
};

// Tells where in a run of short symbols the sign turns, and measures clock, channel and noise.
//
// It correlates every pair of short symbols, with each bin at the same energy, and adds the pairs
// up with the preamble's signs for each place and each rotation. The best sum must lie 6 standard
// deviations above chance, and its bins must match the known points as chance does once in 50. The
// mean over the symbols is the channel, their scatter the noise, and the phase from the early ones
// to the late ones the clock.
class Acquirer {
public:
    static constexpr int kEarliest = -3, kLatest = 5;  // first sections tried, in short symbols

    Acquirer(const Layout& layout, int ports);
    int periods_ahead() const { return kLatest + length_; }
    std::optional<Acquisition> acquire(const Line& line, int64_t grid, const Candidate& candidate,
                                       ShortSymbol& symbol);

private:
    struct Place {
        int first;    // block
        double turn;  // radians a block
    };

    double transform(const Line& line, int64_t from, ShortSymbol& symbol);
    std::optional<Place> locate(const ShortSymbol& symbol);
    void measure(const Place& place, const Tones& points, Acquisition& found);
    float sign(int block) const { return block < layout_.repeats ? 1 : -1; }

    const Layout layout_;
    const int ports_, size_, length_;
    ShortSymbol::Spectra sums_;
    std::vector<Tones> blocks_, normalised_;  // each with both ports' bins, one after the other
    Tones early_, late_;
    Blanker blankers_[2];
};

// Raises the alarm where the spectrum begins to repeat, and asks the Acquirer.
//
// It compares two sums of two short symbols, bin by bin, less what carriers repeat all the time.
// Noise raises the alarm once in 3000 looks. A carrier offset of half a bin cancels
// such a sum, so where the samples correlate less than usual with those one period later, it looks
// again half a bin away. The comparison's angle gives the offset but for a multiple of half a bin,
// and the best match to the known points gives that.
class Detector {
public:
    Detector(const Layout& layout, int ports, std::span<const Complex> preamble);

    // Moves the cursor on, as far as `limit` and the line's samples allow, or to a preamble.
    std::optional<Acquisition> search(const Line& line, int64_t limit = INT64_MAX);
    int64_t oldest_needed(int64_t from) const {
        return from + (Acquirer::kEarliest - 1) * symbol_.size;
    }

    // The repetition that carriers bring all the time, and what it becomes after this hop.
    struct Habit {
        Tones usual[2], next[2];
    };
    // With the cursor, this is all that a search leaves to the next.
    struct Habits {
        Habit on_bins, between_bins;
        float correlation = 0, variance = 0;
    };

    void go_to(int64_t position) { cursor = position, stalled_at_ = INT64_MIN; }

    int64_t cursor = 0;
    Habits habits;

private:
    void transform(const Line& line, double rotation);
    std::optional<Z> alarm(const Line& line, double rotation, Habit& habit);
    float correlation(const Line& line) const;
    ShortSymbol::Match match(Z repetition);
    std::vector<Candidate> candidates(const Line& line, Z repetition);

    ShortSymbol symbol_;
    Acquirer acquirer_;
    ShortSymbol::Spectra early_, late_;
    int64_t stalled_at_ = INT64_MIN, awaited_ = 0;  // an alarm there needs samples up to here
};

}  // namespace ghn
