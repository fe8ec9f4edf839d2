// What each subcarrier of a symbol carries, and the transmit stages that follow from it.
#pragma once

#include <memory>
#include <span>

#include "ghn/constellation.h"
#include "ghn/layout.h"

namespace ghn {

// Symbols are arrays of two rows (streams or ports) of N. The stages write only the subcarriers
// from layout.first to layout.stop.
struct Loading {
    static constexpr int kSlackOctets = 4;  // parse() may read this far past the last bit

    // bits: (2, N). gains: (2, N), the shaping times the constellation scrambler's turn, or zero
    // where nothing is sent. matrices: (N, 2, 2), the port mapping.
    Loading(const Layout& layout, std::shared_ptr<const Constellations> constellations,
            std::span<const uint8_t> bits, std::span<const Complex> gains,
            std::span<const Complex> matrices);

    // 7.1.3.5 and 7.1.4.2.5: deals out `count` bits of `data` from bit `start`, and completes the
    // labels from `fill`, the fill registers at each subcarrier.
    void parse(const uint8_t* data, int start, int count, const uint16_t* fill,
               uint16_t* labels) const;
    void map(const uint16_t* labels, Complex* streams) const;      // 7.1.4.3
    void map_ports(const Complex* streams, Complex* ports) const;  // 7.1.4.4

    Layout layout;
    std::shared_ptr<const Constellations> constellations;
    Buffer<uint8_t> bits;
    Buffer<int32_t> offsets;  // of each point's first bit in the symbol
    std::vector<Carried> order;
    int bits_per_symbol = 0;
    Tones gains[2];
    Tones matrix[2][2];  // [port][stream]
};

}  // namespace ghn
