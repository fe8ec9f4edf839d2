// An impulse is short in time, and would spread over every subcarrier of its symbol.
#pragma once

#include "ghn/tones.h"

namespace ghn {

// Where a sample, or a run of eight, is far stronger than the signal, it is multiplied by the
// signal's share of its power. The signal's power is the upper quartile of that in 16 parts of the
// samples. Weaker impulses are left: a gap in the signal would disturb more than they do.
class Blanker {
public:
    // The same samples if they hold no impulse, or else a copy that lasts until the next call.
    // `slack` samples before and after them can be read in either.
    const Complex* blank(const Complex* samples, int count, int slack = 0);

private:
    Buffer<Complex> copy_;
    Buffer<float> powers_;
};

// Keeps of a symbol's errors the part that is short in time: the samples, and the runs of 4 and 32,
// that stand out further than noise does in one symbol of 100.
class ImpulseFinder {
public:
    explicit ImpulseFinder(int size);

    bool isolate(Tones& errors);  // false if nothing is left

private:
    Fft forward_, inverse_;
    Buffer<Complex> spectrum_, samples_;
};

}  // namespace ghn
