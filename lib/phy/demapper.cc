// Soft bits, with a vector lane for each bit of one point, so that any mix of sizes comes out in
// the order of the code word.
#include "ghn/constellation.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/demapper.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ghn::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void demap(const Constellations::Cell* cells, const Placed& placed, const int16_t* weight,
           std::span<const Carried> order, SoftBit* HWY_RESTRICT soft) {
    const hn::CappedTag<int16_t, kDemapSpill> wide;
    const hn::Rebind<int8_t, decltype(wide)> narrow;
    const int16_t *index = placed.cell, *x = placed.x, *y = placed.y;
    const auto widen = [&](const int8_t* from)
                           HWY_ATTR { return hn::PromoteTo(wide, hn::LoadU(narrow, from)); };
    const auto half_step = hn::Set(wide, static_cast<int16_t>(Placed::kOffsetSteps / 2));
    for (const auto [point, bits] : order) {
        const Constellations::Cell& cell = cells[index[point]];
        for (size_t bit = 0; bit < Constellations::kMaxBits; bit += hn::Lanes(wide)) {
            const auto plane = widen(cell.constant + bit) * half_step +
                               widen(cell.dx + bit) * hn::Set(wide, x[point]) +
                               widen(cell.dy + bit) * hn::Set(wide, y[point]);
            const auto ratio = hn::MulFixedPoint15(plane, hn::Set(wide, weight[point]));
            hn::StoreU(hn::DemoteTo(narrow, ratio), narrow, soft + bit);
        }
        soft += bits;
    }
}

}  // namespace ghn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ghn {

HWY_EXPORT(demap);

void demap(const Constellations::Cell* cells, const Placed& placed, const int16_t* weight,
           std::span<const Carried> order, SoftBit* soft) {
    HWY_DYNAMIC_DISPATCH(demap)(cells, placed, weight, order, soft);
}

}  // namespace ghn
#endif
