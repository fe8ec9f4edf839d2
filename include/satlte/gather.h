#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace satlte {

// Copies soft bits into the rows of the turbo decoder, and limits them.
//
// Any order is right, but the fast one is that in which a lane's next source, `stride` further on,
// goes `row_step` rows down. Four rows are then one transposition.
class Gather {
public:
    struct Shape {
        size_t lanes, row_step, stride;
    };

    // Place n gets soft[sources[n]], out of `available` soft bits.
    Gather(std::span<const uint16_t> sources, size_t available, Shape shape);
    Gather() = default;

    void operator()(const int16_t* soft, int16_t* rows) const;

private:
    struct Tile {
        uint16_t place;
        std::array<uint16_t, 16> sources;
    };
    struct Exception {
        uint16_t place, source;
    };

    template <class V, size_t kStride>
    static void transpose(const Gather& self, const int16_t* soft, int16_t* rows);

    Shape shape_{};
    size_t size_ = 0;
    std::vector<Tile> tiles_;
    std::vector<Exception> exceptions_;
};

}  // namespace satlte
