// The constellations of 1 to 12 bits, and the tables that give a cross's soft bits.
#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <span>

#include "ghn/soft.h"
#include "ghn/tones.h"

namespace ghn {

// Points lie on the lattice of odd integers. Around a cross, the plane is cut into cells of side 1.
// Within a cell the nearest points with a 0 and with a 1 in a given bit are the same throughout, so
// the max-log ratio, |y - one|^2 - |y - zero|^2, is a plane.
class Constellations {
public:
    static constexpr int kMaxBits = 12;

    struct Shape {
        float power;  // the mean of |point|^2
        int limit;    // the largest coordinate
        int inner;    // the largest that both coordinates reach together
        int edge;     // a received coordinate is held within this
        int origin;   // the cell whose corner is 0; a cross has (2 edge)^2, column by column
    };
    // The plane is constant + slope . offset, modulo 2^16, for an offset in Placed's steps. The
    // slopes of x and y have an octet each.
    struct alignas(64) Cell {
        int16_t slopes[16], constant[16];
    };

    static constexpr bool is_cross(int bits) { return bits % 2 && bits > 1; }

    // lattice[2^b + label] is the point with that label of b bits.
    explicit Constellations(std::span<const Complex> lattice);

    const Complex* unit_points() const { return unit_.data(); }  // the same, of mean power 1
    const Shape& shape(int bits) const { return shapes_[bits]; }
    const Cell* cells() const { return cells_.get(); }
    void prepare_cells(int bits) const;  // before the first use of that size's cells

private:
    void fill_cells(int bits) const;

    Buffer<Complex> lattice_, unit_;
    std::array<Shape, kMaxBits + 1> shapes_{};
    std::unique_ptr<Cell[]> cells_;
    mutable std::array<std::once_flag, kMaxBits + 1> prepared_;
};

// A received point on the lattice: x in the low 16 bits, and y in the high ones.
struct Placed {
    static constexpr int kSteps = 256;      // in a unit of the lattice
    static constexpr int kPlaneScale = 64;  // a plane is the ratio times this
    using Point = uint32_t;
};

}  // namespace ghn
