// A subframe's grid to samples, and back. TS 36.211 5.6, 6.12. Both ways are unitary.
#pragma once

#include <span>

#include "modemkit/fft.h"

namespace satlte {

using modemkit::Complex;

// What the receiver removes on the way. Times are in samples.
struct Correction {
    double step = 0;   // of the carrier's phase, from one sample to the next
    double phase = 0;  // at the first sample
    int advance = 0;   // of each window, into its prefix
    double delay = 0;  // of the subframe
};

class Ofdm {
public:
    // `starts`: each symbol's first sample after its prefix.
    Ofdm(int size, int subcarriers, bool uplink, std::vector<int> starts,
         std::vector<int> prefixes);

    size_t symbols() const { return starts_.size(); }
    size_t subcarriers() const { return subcarriers_; }
    size_t samples() const { return 15 * size_; }

    // Of one port.
    void modulate(const Complex* grid, Complex* samples) const;
    // Antennas are `stride` samples apart. A sample that is not finite counts as zero.
    void demodulate(const Complex* samples, size_t antennas, ptrdiff_t stride,
                    const Correction& correction, Complex* grid) const;

private:
    int size_, subcarriers_;
    bool uplink_;
    std::vector<int> starts_, prefixes_;
    modemkit::Fft forward_, inverse_;
};

}  // namespace satlte
