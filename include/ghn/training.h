// What the receiver does with a frame's preamble, header and ACE symbols.
#pragma once

#include "ghn/detector.h"
#include "ghn/estimator.h"

namespace ghn {

// Where the symbols of a frame lie, and where their FFT windows go.
class Timing {
public:
    Timing(const Layout& layout, std::span<const int> guards);

    Window preamble() const;
    Window symbol(int index) const;
    int symbols() const { return guards_.size(); }

    double delay = 0;  // of the channel's mean against the preamble's estimate of it, in samples

private:
    Layout layout_;
    std::vector<int> guards_, starts_;
};

class Training {
public:
    // header_gains: the shaping and scrambling of each subcarrier.
    Training(const Layout& layout, int ports, std::span<const Complex> header_gains);

    void begin(const Acquisition& acquisition);

    // The log-likelihood ratios of both bits of every subcarrier, by the preamble's channel.
    void header_ratios(const Spectra& received, float* ratios) const;

    // pilots: rows of N, the preamble and then the symbols from the header's first. With `mimo` the
    // odd ACE symbols, which begin at symbol `header_symbols`, are negated on port 2.
    void train(const Line& line, Demodulator& demodulator, std::span<const Complex> pilots,
               int header_symbols, bool mimo, Timing& timing);
    // Samples by which train() may move a window later.
    static int leeway(const Layout& layout) { return layout.size / 32 + 16; }
    std::span<const Pilot> pilots() const { return {pilots_.data() + 1, count_ - 1}; }

    Clock clock;
    Estimate estimate;

private:
    PhaseError rate_error(std::span<const Pilot> pilots, std::span<const Window> windows);

    const Layout layout_;
    const int ports_;
    Tones header_gains_;
    Estimator estimator_;
    std::vector<Pilot> pilots_;
    size_t count_ = 1;
};

}  // namespace ghn
