// TS 36.211 7.1. Soft bits are max-log, in `steps` to a nat, and positive for 0.
#pragma once

#include <cstdint>
#include <span>

#include "modemkit/buffer.h"

namespace satlte {

using modemkit::Complex;

constexpr int kSoftLimit = 2047;

// `points` has the point of each label of 2, 4 or 6 bits.
void modulate(std::span<const uint8_t> bits, std::span<const Complex> points,
              std::span<Complex> symbols);

// QPSK, 16QAM or 64QAM, for 2, 4 or 6 `bits`. A weight is its symbol's SNR.
void demodulate_qam(std::span<const Complex> symbols, std::span<const float> weights, size_t bits,
                    float steps, std::span<int16_t> soft);

// QAM, or any 16 `points` if there are some.
struct Demodulator {
    void operator()(std::span<const Complex> symbols, std::span<const float> weights,
                    std::span<int16_t> soft) const;

    size_t bits;
    float steps;
    std::vector<Complex> points;
};

}  // namespace satlte
