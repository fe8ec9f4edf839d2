// What the receiver does with a frame's preamble, header and ACE symbols.
#pragma once

#include "ghn/clock_memory.h"
#include "ghn/detector.h"
#include "ghn/estimator.h"
#include "ghn/silences.h"

namespace ghn {

// Where the symbols of a frame lie, and where their FFT windows go.
class Timing {
public:
    Timing(const Layout& layout, std::span<const int> guards);

    Window preamble() const;
    Window symbol(int index) const;
    int symbols() const { return guards_.size(); }

    Delays delays;  // against the preamble's estimate of their mean

private:
    Layout layout_;
    std::vector<int> guards_, starts_;
};

class Training {
public:
    // header_gains: the shaping and scrambling of each subcarrier. silences: see Silences.
    Training(const Layout& layout, int ports, std::span<const Complex> header_gains,
             std::span<const uint8_t> silences);

    void begin(const Acquisition& acquisition);

    // The log-likelihood ratios of both bits of every subcarrier, by the preamble's channel.
    void header_ratios(const Spectra& received, float* ratios) const;

    // The first header symbol, in its usual window, so that train() need not read it again.
    void keep_header(const Spectra& received);

    // The symbol without its scrambling, and zero where nothing is sent: a row of N for each port.
    void header_points(const Spectra& received, Complex* out) const;

    // pilots: rows of N, the preamble and then the symbols from the header's first. With `mimo` the
    // odd ACE symbols, which begin at symbol `header_symbols`, are negated on port 2.
    void train(const Line& line, Demodulator& demodulator, std::span<const Complex> pilots,
               int header_symbols, bool mimo, int sender, Timing& timing);
    void remember_clock(int sender) { memory.keep(sender, start_, clock); }
    // Samples by which train() may move a pilot's window later. They lie within the frame.
    int leeway(const Timing& timing, int pilots) const {
        return layout_.size / (timing.symbols() > pilots ? 4 : 32) + 16;
    }
    std::span<const Pilot> pilots() const { return {pilots_.data() + 1, count_ - 1}; }

    Clock clock;
    ClockMemory memory;
    Estimate estimate;

private:
    PhaseError rate_error(std::span<const Pilot> pilots, std::span<const Window> windows);

    const Layout layout_;
    const int ports_;
    Tones header_gains_;
    Silences silences_;
    Estimator estimator_;
    int64_t start_ = 0;
    std::vector<Pilot> pilots_;
    size_t count_ = 1;
    bool has_header_ = false;
};

}  // namespace ghn
