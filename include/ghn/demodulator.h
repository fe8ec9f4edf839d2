// From samples to subcarriers, with the clock error taken out.
#pragma once

#include "ghn/clock.h"
#include "ghn/impulses.h"
#include "ghn/layout.h"
#include "ghn/line.h"

namespace ghn {

// A symbol's subcarriers on both ports; those of a missing port are zero.
using Spectra = std::array<Tones, 2>;

// In the transmitter's samples from the frame's start.
struct Window {
    double from;
    int length;
    int origin;  // where every subcarrier's phase is that of its point

    double middle() const { return from + (length - 1) / 2.; }
};

// A wrong sample clock moves subcarrier k off its bin by k times the error. Resampling would take
// a long filter, since the signal fills the band; instead the transform is evaluated between its
// bins, by a Taylor series with an FFT for each term: one up to 1 ppm, two at 20 ppm.
//
// A symbol then also lasts a fraction of a sample more or less than N. A plain window would let the
// subcarriers at one edge of the band into those at the other; sloped ends of the true length do
// not.
class Demodulator {
public:
    explicit Demodulator(const Layout& layout);

    void begin(int64_t frame_start, double gain);
    int64_t end_of(const Clock& clock, const Window& window) const;  // past the last sample read
    void demodulate(const Line& line, const Clock& clock, const Window& window, Spectra& out);

private:
    static constexpr int kMostTerms = 5;

    // What each term multiplies the samples by. It is kept while the clock's rates hold still.
    struct Weights {
        Tones terms[kMostTerms];
        double spin = 0, drift = 0;
        int length = 0, count = 0;
    };

    int64_t first_sample(const Clock& clock, const Window& window) const;
    int wing() const { return layout_.size / 128; }  // half a slope
    void renew_weights(double spin, double drift, int length, int terms);

    const Layout layout_;
    int64_t start_ = 0;
    double gain_ = 1;
    Weights weights_;
    Tones after_;
    Blanker blanker_;
};

}  // namespace ghn
