// Equalises one stream of a symbol and decides on its points.
#include "ghn/equaliser.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/slicer.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ghn::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

Sliced slice(Equaliser::Stream& stream, const Spectra& received, int row, const Placed& placed) {
    const hn::CappedTag<float, 16> d;
    const hn::Rebind<int32_t, decltype(d)> d32;
    const hn::Rebind<uint16_t, decltype(d)> d16;
    using V = hn::Vec<decltype(d)>;
    const V zero = hn::Zero(d), half = hn::Set(d, 0.5f), one = hn::Set(d, 1), two = hn::Set(d, 2);
    const V farthest = hn::Set(d, 12);  // an impulse's size says no more beyond this
    const V centre = hn::Set(d, Placed::kCentre + 0.5f), top = hn::Set(d, 255);
    const V steps = hn::Set(d, Placed::kSteps);
    const auto whole = [&](V positive)
                           HWY_ATTR { return hn::ConvertTo(d, hn::ConvertTo(d32, positive)); };

    V common = zero, tilt = zero, surprise = zero, tone = hn::Iota(d, stream.first);
    for (int k = stream.first; k < stream.stop; k += hn::Lanes(d)) {
        const auto at = [&](const float* values) HWY_ATTR { return hn::Load(d, values + k); };
        V x = zero, y = zero;
        for (int port = 0; port < 2; ++port) {
            const V re = at(received[port].real()), im = at(received[port].imaginary());
            const V tap_re = at(stream.taps[port].real()),
                    tap_im = at(stream.taps[port].imaginary());
            x = hn::NegMulAdd(tap_im, im, hn::MulAdd(tap_re, re, x));
            y = hn::MulAdd(tap_im, re, hn::MulAdd(tap_re, im, y));
        }
        const V limit = at(stream.limit.data()), inner = at(stream.inner.data());
        const V density = at(stream.density.data()), width = hn::NegMulAdd(two, density, one + two);
        const V edge = limit + one, side = two * edge * density, far = limit + farthest;

        // Holds a coordinate within reach, and returns its cell and its offset in that cell.
        const auto place = [&](V& value, V& offset) HWY_ATTR {
            value = hn::IfThenElse(hn::Abs(value) < far, value, hn::CopySignToAbs(far, value));
            const V moved = value + edge;
            const V cell = whole(hn::Min(hn::Max(moved * density, zero), side - one));
            offset = hn::MulAdd(hn::NegMulAdd(cell + half, width, moved), steps, centre);
            offset = hn::Min(hn::Max(offset, zero), top);
            return cell;
        };
        V across, up;
        const V column = place(x, across), line = place(y, up);
        const V cell = hn::MulAdd(column, side, line + at(stream.first_cell.data()));
        const auto offset = hn::ConvertTo(d32, across) + hn::ShiftLeft<8>(hn::ConvertTo(d32, up));
        hn::StoreU(hn::DemoteTo(d16, hn::ConvertTo(d32, cell)), d16, placed.cell + row + k);
        hn::StoreU(hn::DemoteTo(d16, offset), d16, placed.offset + row + k);

        // Where corners are missing, the smaller coordinate gives way. One bit has no Q, and the
        // outer points of three bits lie on I in two quadrants and on Q in the others.
        const V ax = hn::Abs(x), ay = hn::Abs(y);
        const auto y_yields = hn::IfThenElse(inner > one, ax - ay, x * y * inner) >= zero;
        const V px =
            hn::Min(hn::MulAdd(two, whole(ax * half), one), hn::IfThenElse(y_yields, limit, inner));
        const V py =
            hn::Min(hn::MulAdd(two, whole(ay * half), one), hn::IfThenElse(y_yields, inner, limit));
        const V turned = hn::MulSub(y, hn::CopySignToAbs(px, x), x * hn::CopySignToAbs(py, y)) *
                         at(stream.guidance.data());
        const V error = hn::MulAdd(ax - px, ax - px, (ay - py) * (ay - py));
        common += turned;
        tilt = hn::MulAdd(turned, tone, tilt);
        surprise = hn::MulAdd(error, at(stream.precision.data()), surprise);
        hn::Store(at(stream.error.data()) + error, d, stream.error.data() + k);
        tone += hn::Set(d, hn::Lanes(d));
    }
    const auto sum = [&](V values) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(d, values)); };
    return {{sum(common), sum(tilt) * 2. / received[0].size() - sum(common)}, sum(surprise)};
}

}  // namespace ghn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ghn {

HWY_EXPORT(slice);

Sliced slice(Equaliser::Stream& stream, const Spectra& received, int row, const Placed& placed) {
    return HWY_DYNAMIC_DISPATCH(slice)(stream, received, row, placed);
}

}  // namespace ghn
#endif
