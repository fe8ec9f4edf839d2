// From samples at any rate to the matched filter's output, two samples a chip, less any tones.
// Output n lies at input n * step, and nothing depends on how the input was cut.
#pragma once

#include <cstdint>
#include <span>

#include "modemkit/fft.h"
#include "wibeem/spreading.h"

namespace wibeem {

// A mixer and a polyphase FIR filter. Samples above 1e12, or not finite, count as bad and as zero.
class MatchedFilter {
public:
    static constexpr size_t kPhases = 128, kTapMultiple = 8;

    // `taps` has kPhases rows. Row p reads the instant p / kPhases after the tap before the middle.
    // `shift` is the signal's centre, in cycles an input sample.
    MatchedFilter(std::span<const float> taps, double step, double shift);
    void push(std::span<const Complex> in, Samples& out);
    uint64_t bad_samples() const { return bad_samples_; }

private:
    void mix(std::span<Complex> samples) const;

    size_t width_;
    double step_, shift_;
    Buffer<float> taps_;  // each twice, for the real and the imaginary part
    Samples held_, turns_;
    int64_t first_ = 0, taken_ = 0, made_ = 0;
    uint64_t bad_samples_ = 0;
};

// Takes out the bins of a short spectrum that stand far above the rest: DC, carriers, and narrow
// interferers that come and go within a frame. Spectra span four blocks, under Hann windows that
// overlap by half. A bin of 20 times the median power shows a tone; all bins above 5 times are then
// subtracted. Where that made the power 1.5 times larger, as beside a tone's start, it is undone.
class ToneCanceller {
public:
    explicit ToneCanceller(size_t period);
    // Takes what it can from the front of `in`, and appends to `out`.
    void push(Samples& in, Samples& out);

private:
    bool find_tones(const Complex* samples);
    float usual_power() const;

    size_t size_;
    modemkit::Fft forward_, inverse_;
    Buffer<float> window_, power_;
    Buffer<Complex> frame_, spectrum_, tones_, tail_, earlier_;
    bool started_ = false, has_tail_ = false;
};

class FrontEnd {
public:
    FrontEnd(std::span<const float> taps, double step, double shift, size_t period)
        : filter_(taps, step, shift), canceller_(period) {}

    void push(std::span<const Complex> in, Samples& out) {
        filter_.push(in, between_);
        canceller_.push(between_, out);
    }
    uint64_t bad_samples() const { return filter_.bad_samples(); }

private:
    MatchedFilter filter_;
    ToneCanceller canceller_;
    Samples between_;
};

}  // namespace wibeem
