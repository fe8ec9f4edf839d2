// What each subcarrier of a symbol carries, and the transmit stages that follow from it.
#pragma once

#include <memory>
#include <span>

#include "ghn/demapper.h"
#include "ghn/layout.h"

namespace ghn {

// Two rows (streams or ports) of the subcarriers from `first` to `stop`.
template <class T>
struct Rows {
    T* data;  // of subcarrier `first` in the first row
    ptrdiff_t stride;
    int first, stop;

    static Rows of(T* symbol, ptrdiff_t stride, const Layout& layout) {
        const int first = layout.first / 16 * 16,
                  stop = (layout.stop + 15) / 16 * 16;  // whole vectors
        return {symbol + first, stride, first, stop};
    }
    T* operator[](int row) const { return data + row * stride; }
    operator Rows<const T>() const { return {data, stride, first, stop}; }
};

// The bits that one symbol takes, and the fill registers at each subcarrier, two rows of N.
struct SymbolBits {
    const uint8_t* data;
    int start, count;
    const uint16_t* fill;
};

// A stage's input and output cover the same subcarriers.
struct Loading {
    // What each Demapper::kTones subcarriers carry. The last kind has 4096-QAM throughout.
    enum Tile : uint8_t { kSilent, kFill, kMixed, kFull };

    static constexpr int kFillBits = 2;     // on a subcarrier that carries no data
    static constexpr int kSlackOctets = 4;  // parse() may read this far past the last bit

    // bits: (2, N). gains: (2, N), the shaping times the constellation scrambler's turn, or zero
    // where nothing is sent. matrices: (N, 2, 2), the port mapping.
    Loading(const Layout& layout, std::shared_ptr<const Constellations> constellations,
            std::span<const uint8_t> bits, std::span<const Complex> gains,
            std::span<const Complex> matrices);

    void parse(const SymbolBits& in, Rows<uint16_t> labels) const;       // 7.1.3.5 and 7.1.4.2.5
    void map(Rows<const uint16_t> labels, Rows<Complex> streams) const;  // 7.1.4.3
    void map_ports(Rows<const Complex> streams, Rows<Complex> ports) const;  // 7.1.4.4

    Layout layout;
    std::shared_ptr<const Constellations> constellations;
    Buffer<uint8_t> bits;
    Buffer<int32_t> offsets;  // of each point's first bit in the symbol
    Demapper demapper;
    std::vector<Tile> tiles;
    std::vector<int> unloaded[2];  // the subcarriers on which a stream sends only fill
    int bits_per_symbol = 0, loaded_points = 0;
    Tones gains[2];
    Tones matrix[2][2];  // [port][stream]
};

}  // namespace ghn
