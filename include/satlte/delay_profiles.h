// The impulse response that the pilots of each symbol show. Times are in units of 1 / 15 kHz, and
// frequencies in subcarriers.
#pragma once

#include <span>

#include "modemkit/fft.h"

namespace satlte {

using modemkit::Buffer, modemkit::Complex;

// The pilots of one port: in symbols[s], every `spacing` subcarriers from offsets[s].
struct Comb {
    std::vector<int> symbols, offsets;
};

struct PilotLayout {
    int subcarriers, spacing;
    std::vector<double> times;  // of all symbols
    std::vector<Comb> combs;    // by port

    int pilots() const { return subcarriers / spacing; }  // in a symbol
};

// Of the first two ports. Powers are shares of the mean over all bins.
class DelayProfiles {
public:
    // With `far_echoes` they span two periods, which only staggered pilots tell apart.
    DelayProfiles(const PilotLayout& layout, bool far_echoes);

    // `pilots`: (antennas, rows, pilots) of received over sent; a row for each port and symbol.
    // False if they are silent.
    bool measure(const Complex* pilots, int antennas, int rows);

    // In each bin, as a mean over the symbols and the looks.
    std::span<const float> power() const { return power_; }
    // That of the sum over the symbols, where a steady path stands out more from the same noise.
    void add_coherently(double offset, std::span<float> power);
    // The correlation of each symbol with the one two before it, weighted by power.
    std::complex<double> rotation() const;

    int looks() const { return looks_; }  // ports times antennas
    int period() const { return size_; }  // in bins
    std::span<const double> times() const { return times_; }
    double delay(double bin) const { return (bin - origin_) / (size_ * layout_.spacing); }
    int bin(double delay) const { return origin_ + delay * size_ * layout_.spacing; }

private:
    Complex step_across_dc(const Complex* pilots, int antennas, int rows) const;

    PilotLayout layout_;
    int symbols_, ports_, size_, bins_, origin_, looks_ = 0;
    modemkit::Fft fft_;
    std::vector<double> times_;  // of the symbols with pilots
    Buffer<float> power_, neighbours_;
    Buffer<Complex> centring_, shifts_, padded_, scratch_, profiles_;
    float level_ = 0;
};

}  // namespace satlte
