// From a symbol's equalised points to 8-bit max-log soft bits, in the order of the code word.
//
// Those of a square constellation are computed, many points at a time; tables for them would not
// stay in the cache. Those of a cross come from its table of planes. Either way a point's bits are
// left in a slot of one size, and a last pass closes the gaps.
#pragma once

#include "ghn/constellation.h"

namespace ghn {

// A symbol's points and the weight of each, which stands in both halves of its word: shifted up by
// kSpareBits, and with the bits on an axis of its square in the place of kAxisBits.
struct Weighed {
    static constexpr int kSpareBits = 2, kAxisBits = 7;

    const Placed::Point* points;
    const uint32_t* weights;
    int size;  // each array has two rows of this many
};

class Demapper {
public:
    static constexpr int kTones = 16;  // in a tile
    static constexpr int kTileBits = 2 * kTones * Constellations::kMaxBits;
    static constexpr int kSlot = 16, kSlotTones = 8 * kTones;

    struct Tile {
        int first_bit, first_point, first_cross;
        std::array<int, 2> axis_bits;  // the most of each stream's squares
        int even_bits;                 // of every point, if all are QPSK or all 4096-QAM; else 0
    };
    struct Point {
        uint16_t slot;      // its first octet
        uint8_t bits, row;  // the latter is bits * kSlot
    };
    struct Cross {
        uint16_t point, slot;
        int16_t side;
        int origin;  // the cell whose corner is 0
    };

    Demapper() = default;
    Demapper(const Constellations& constellations, std::span<const uint8_t> bits);  // (2, N)

    // The tile that holds that bit of a symbol.
    int tile_of(int bit) const;
    // Writes the planes of the tiles' points, times their weights / 2^15, and up to kSlot octets of
    // no meaning after them. The cells of the crosses must have been prepared.
    void demap(const Weighed& symbol, int first_tile, int stop_tile, SoftBit* soft) const;

    const Constellations::Cell* cells = nullptr;
    std::vector<Tile> tiles;  // and one that marks the end
    std::vector<Point> points;
    std::vector<Cross> crosses;
};

// Tiles that have `even_bits`, as most of a fast link's and of a predefined table's do, leave no
// gaps to close.
void demap_dense(const Weighed& symbol, int tile, int bits, SoftBit* soft);

}  // namespace ghn
