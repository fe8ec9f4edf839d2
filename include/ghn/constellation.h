// The constellations of 1 to 12 bits, and the tables that turn a received point into soft bits.
#pragma once

#include <array>
#include <mutex>
#include <span>

#include "ghn/soft.h"
#include "ghn/tones.h"

namespace ghn {

// Points lie on the lattice of odd integers. The plane is cut into square cells; within a cell the
// nearest points with a 0 and with a 1 in a given bit are the same throughout, so the max-log
// ratio, |y - one|^2 - |y - zero|^2, is a plane. That serves the cross constellations as it does
// the squares.
class Constellations {
public:
    static constexpr int kMaxBits = 12;

    struct Shape {
        float power;  // the mean of |point|^2
        int limit;    // the largest coordinate
        int inner;    // the largest that both coordinates reach together
        int cell;     // a cell's side: 2, or 1 where the nearest rival changes within a square
        int first_cell;
        int cells_a_side() const { return 2 * (limit + 1) / cell; }
    };
    // The plane is constant + slope . offset, modulo 2^16, for an offset as Placed holds it.
    struct Cell {
        int8_t slope[kMaxBits][2];
        int16_t constant[kMaxBits];
    };

    // lattice[2^b + label] is the point with that label of b bits.
    explicit Constellations(std::span<const Complex> lattice);

    const Complex* unit_points() const { return unit_.data(); }  // the same, of mean power 1
    const Shape& shape(int bits) const { return shapes_[bits]; }
    const Cell* cells() const { return cells_.data(); }
    void prepare_cells(int bits) const;  // before the first use of that size's cells

private:
    void fill_cells(int bits) const;

    Buffer<Complex> lattice_, unit_;
    std::array<Shape, kMaxBits + 1> shapes_{};
    mutable Buffer<Cell> cells_;
    mutable std::array<std::once_flag, kMaxBits + 1> prepared_;
};

// A received point, ready to be looked up: its cell's index in the low half, and then an octet each
// for x and y within the cell.
struct Placed {
    static constexpr int kCentre = 128;
    static constexpr float kSteps = 32;  // in a unit of the lattice
    // A plane is the ratio times this and kSteps.
    static constexpr float kPlaneScale = 2;
    using Point = uint32_t;
};

// Neighbouring subcarriers whose every point is 4096-QAM or carries nothing. Most bits of a fast
// link travel in such tiles, and that constellation's cells would not stay in the cache. So their
// points are placed as x and y in 16 bits each, and their soft bits are computed, not looked up.
struct DenseTile {
    static constexpr int kTones = 16, kBits = 2 * kTones * Constellations::kMaxBits;
    static constexpr int kSteps = 256;  // in a unit of the lattice
};

// A point that carries data, or a DenseTile by its first.
struct Carried {
    uint16_t point;  // its index among a symbol's
    uint16_t bits;
    uint32_t loaded;  // of a tile: a bit for each point that carries data, in their order. Else 0.
};

// A symbol's points and the weight of each, which stands in both halves of its word.
struct Weighed {
    const Placed::Point* points;
    const uint32_t* weights;
    int size;  // each array has two rows of this many
};

// Writes each point's planes times its weight / 2^15, end to end, and up to kDemapSpill of no
// meaning after them.
inline constexpr int kDemapSpill = 16;
void demap(const Constellations::Cell* cells, const Weighed& symbol, std::span<const Carried> order,
           SoftBit* soft);
void demap_dense(const Weighed& symbol, Carried tile, SoftBit* soft);

}  // namespace ghn
