// The OFDM modulator (7.1.4.5), and the whole transmit chain of a frame, a symbol at a time.
#pragma once

#include <array>

#include "ghn/canceller.h"
#include "ghn/loading.h"

namespace ghn {

using PortSpectra = std::array<const Complex*, 2>;
using PortPointers = std::array<Complex*, 2>;

// What makes a frame's notches deep: a Canceller for each of its guards, and a row for each port
// to add to the preamble.
struct Notching {
    std::vector<std::shared_ptr<const Canceller>> cancellers;
    Buffer<Complex> preamble;
};

// Each call writes the samples up to the start of the next symbol and returns their number. The
// beta samples that overlap with it wait inside.
class Modulator {
public:
    Modulator(const Layout& layout, int ports, std::span<const float> window);
    void deepen(Notching notching);

    int preamble(PortSpectra spectra, PortPointers out);
    int symbol(PortPointers spectra, int guard, PortPointers out);  // may alter silent subcarriers
    int tail(PortPointers out);

    const Layout layout;
    const int ports;
    // Samples go straight to memory. That is faster where `out` is too large to be in the cache.
    bool past_cache = false;

private:
    void transform(const Complex* spectrum);
    void extend(int port, int prefix, int advance, float sign, Complex* out);

    std::shared_ptr<const Notching> notching_;  // if any
    Buffer<float> window_;  // each value twice, for the real and the imaginary part
    Buffer<Complex> period_, falling_, overlap_[2];
};

// Consecutive symbols with one loading.
struct Run {
    std::shared_ptr<const Loading> loading;
    int symbols;
    const uint8_t* data;
    size_t bits;
    int bits_per_symbol;
    const uint16_t* fill;  // (kFillSymbols, 2, N)
    int first_fill;

    static constexpr int kFillSymbols = 64;
    SymbolBits bits_of(int symbol,
                       Buffer<uint8_t>& spare) const;  // which the last ones are copied to
};

// Takes each symbol through all stages while it is in cache, as the caller asks for samples.
class Burst {
public:
    Burst(Modulator modulator, std::span<const Complex> preamble, std::vector<Run> runs,
          std::vector<int> guards);

    size_t read(PortPointers out, size_t room);
    size_t remaining() const { return remaining_; }
    int ports() const { return modulator_.ports; }

private:
    int step(PortPointers out);

    Modulator modulator_;
    std::vector<Run> runs_;
    std::vector<int> guards_;
    Buffer<uint8_t> spare_;
    Buffer<Complex> spectrum_, held_[2];
    size_t remaining_, held_from_ = 0, held_to_ = 0, run_ = 0;
    int symbol_ = -1, in_run_ = 0;
};

}  // namespace ghn
