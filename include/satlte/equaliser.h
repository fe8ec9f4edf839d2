// The precoding of TS 36.211 6.3.4 on chosen resource elements, and undoing it with the channel.
#pragma once

#include <cstdint>
#include <span>

#include "modemkit/buffer.h"

namespace satlte {

using modemkit::Complex;

struct Reception {
    int antennas, ports, symbols, subcarriers;
    const Complex* grid;      // (antennas, symbols, subcarriers)
    const Complex* response;  // (antennas, ports, symbols, subcarriers)
    const float* precision;   // (antennas, blocks): 1 over the noise's variance
};

struct Precoding {
    int cycle, layers;
    const Complex* matrices;  // (cycle, ports, layers): element i has matrix i modulo the cycle
    bool alamouti;            // the two layers are x0, x1 and -x1*, x0*
    const float* amplitudes;  // of each symbol of the subframe
};

// Adds (layers, elements), or (1, elements) for Alamouti, to the grid (ports, rows, subcarriers).
void precode(const Precoding& precoding, std::span<const Complex> symbols,
             std::span<const int32_t> elements, int ports, int rows, int subcarriers,
             Complex* grid);

// Maximum-ratio combining for one layer, and unbiased MMSE for two or for an Alamouti pair, whose
// two subcarriers need not have the same channel. Gives each symbol, and its SNR as its weight:
// (layers, elements), or (1, elements) for Alamouti.
void equalise(const Reception& reception, const Precoding& precoding,
              std::span<const int32_t> elements, Complex* symbols, float* weights);

}  // namespace satlte
