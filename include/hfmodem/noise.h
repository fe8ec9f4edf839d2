// Levels in a serial-tone signal: its own, its noise's, and the share that known symbols explain.
// Rows and responses are as in serial_tone.h.
#pragma once

#include "hfmodem/serial_tone.h"

namespace hfmodem {

// out[i] = sum over l of taps[l] values[i + taps.size() - 1 - l].
void convolve(Floats values, Floats taps, std::span<float> out);

// Parts 2n samples into rows y (2, n) of unit power. `usable` is 1, or 0 for digital silence and
// for clicks, whose amplitude is 12 times the median, both of all and of the `middle` ones.
void normalise(Complexes baseband, size_t middle, std::span<Complex> y, std::span<float> usable);

// From the error (2, n) of a fit and the power `expected` of it: by what factor bursts of noise
// exceed that, and by how much the noise of the `middle` samples does otherwise. A burst is 2.5
// times the expected power over 13 symbols, in the signal's band. The second figure is one step of
// Fisher scoring.
float surplus_noise(Complexes error, Floats expected, Floats weight, size_t middle,
                    std::span<float> excess);

// The log likelihood that y holds the known symbols of x, by a constant mix of `shapes` whose
// powers by delay are `profile`, against its being noise of any level. That is the log of the
// power before the fit over the power after it, times the samples that hold known symbols.
double log_likelihood(Complexes y, Floats usable, Complexes x, Floats variance, Complexes shapes,
                      Floats profile, float noise);

}  // namespace hfmodem
