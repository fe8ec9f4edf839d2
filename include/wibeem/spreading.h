// What the receiver's kernels are told of a PHY. python/wibeem/receiver.py fills it in.
//
// A block is one chip sequence, sent once; a symbol is a block repeated. After the matched filter
// there are two samples a chip, and positions count those. A block lies at its first chip's centre.
#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include "modemkit/buffer.h"

namespace wibeem {

using modemkit::Buffer;
using modemkit::Complex;
using Samples = std::vector<Complex>;  // which, unlike a Buffer, grows by memcpy

constexpr size_t kMostChips = 32, kMostCodes = 16, kMostRepeats = 8;
constexpr double kTurn = 2 * std::numbers::pi;

// One way in which the preamble may end, and the rate that it announces.
struct Delimiter {
    size_t repeats;             // blocks a symbol
    std::vector<size_t> codes;  // of each of its blocks
};

struct Spreading {
    std::vector<std::vector<Complex>> codes;  // the chips of each; the preamble repeats the first
    std::vector<Delimiter> delimiters;
    float overlap;  // of neighbouring chips at the matched filter's output

    // Two codes are BPSK, which is differential and its own mirror image; sixteen are O-QPSK.
    bool binary() const { return codes.size() == 2; }
    size_t bits() const { return binary() ? 1 : 4; }
    size_t chips() const { return codes[0].size(); }
    size_t period() const { return 2 * chips(); }
    size_t preamble_symbols() const { return 32 / bits(); }
};

// std::norm and std::polar, without their detour through hypot and with any number of turns.
inline float power_of(Complex value) {
    return value.real() * value.real() + value.imag() * value.imag();
}

inline Complex phasor(double turns) {
    const auto angle = static_cast<float>(kTurn * (turns - std::floor(turns)));
    return {std::cos(angle), std::sin(angle)};
}

}  // namespace wibeem
