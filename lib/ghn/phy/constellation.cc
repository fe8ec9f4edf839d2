#include "ghn/constellation.h"

namespace ghn {
namespace {

// Beyond the outer points, an impulse's size says no more. A cross's table ends sooner.
constexpr int kFarthest = 12, kFarthestOfCross = 5;

}  // namespace

Constellations::Constellations(std::span<const Complex> lattice)
    : lattice_(lattice.begin(), lattice.end()), unit_(lattice.size()) {
    require(lattice.size() == 2 << kMaxBits, "the lattice must hold every size of constellation");
    int cells = 0;
    for (int bits = 1; bits <= kMaxBits; ++bits) {
        const int count = 1 << bits;
        Shape& shape = shapes_[bits];
        for (const Complex point : lattice.subspan(count, count)) {
            const float x = std::abs(point.real()), y = std::abs(point.imag());
            require(x < 64 && y < 64, "a point lies off the lattice");
            shape.power += std::norm(point) / count;
            shape.limit = std::max<int>(shape.limit, std::max(x, y));
            shape.inner = std::max<int>(shape.inner, std::min(x, y));
        }
        shape.edge = shape.limit + (is_cross(bits) ? kFarthestOfCross : kFarthest);
        shape.origin = cells + shape.edge * (2 * shape.edge + 1);
        if (is_cross(bits)) cells += 4 * shape.edge * shape.edge;
        for (int i = count; i < 2 * count; ++i) unit_[i] = lattice[i] / std::sqrt(shape.power);
    }
    cells_.reset(new Cell[cells]);
}

void Constellations::prepare_cells(int bits) const {
    if (is_cross(bits)) std::call_once(prepared_[bits], [&] { fill_cells(bits); });
}

void Constellations::fill_cells(int bits) const {
    constexpr float kReach = 15;  // rivals farther than this count as infinitely far
    const Shape& shape = shapes_[bits];
    const int side = 2 * shape.edge;
    const Complex* points = lattice_.data() + (1 << bits);
    const auto middle = [&](int index) { return index + 0.5f - shape.edge; };
    for (int column = 0; column < side; ++column) {
        std::vector<int> within_reach;
        for (int label = 0; label < 1 << bits; ++label) {
            if (std::abs(points[label].real() - middle(column)) <= kReach) {
                within_reach.push_back(label);
            }
        }
        for (int row = 0; row < side; ++row) {
            const Complex centre(middle(column), middle(row));
            float distance[kMaxBits][2];
            Complex nearest[kMaxBits][2];
            for (auto& both : distance) both[0] = both[1] = kReach * kReach;
            for (const int label : within_reach) {
                const float squared = std::norm(points[label] - centre);
                for (int bit = 0; bit < bits && squared < kReach * kReach; ++bit) {
                    const int value = label >> bit & 1;
                    if (squared >= distance[bit][value]) continue;
                    distance[bit][value] = squared;
                    nearest[bit][value] = points[label];
                }
            }
            Cell& cell =
                cells_[shape.origin + (column - shape.edge) * side + row - shape.edge] = {};
            for (int bit = 0; bit < bits; ++bit) {
                const auto [zero, one] = distance[bit];
                const bool both = std::max(zero, one) < kReach * kReach;
                const Complex apart = both ? nearest[bit][0] - nearest[bit][1] : 0;
                const auto slope = [](float d) -> int {
                    return 2 * Placed::kPlaneScale * std::clamp(d, -14.f, 14.f) / Placed::kSteps;
                };
                const int dx = slope(apart.real()), dy = slope(apart.imag());
                cell.slopes[bit] = (dx & 0xFF) | dy << 8;
                cell.constant[bit] = std::lround(Placed::kPlaneScale * (one - zero)) -
                                     Placed::kSteps / 2 * (dx + dy);
            }
        }
    }
}

}  // namespace ghn
