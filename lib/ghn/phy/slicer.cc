// Equalises one stream of a symbol and decides on its points.
#include "ghn/equaliser.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/slicer.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ghn::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

namespace {

constexpr hn::CappedTag<float, DenseTile::kTones> d;
constexpr hn::RebindToUnsigned<decltype(d)> kWords;
using V = hn::Vec<decltype(d)>;
using Words = hn::Vec<decltype(kWords)>;

constexpr float kFarthest = 12;  // an impulse's size says no more beyond this

// A point as it was received, held within reach, and the sizes of the nearest one's coordinates.
struct Decision {
    V x, y, nearest_x, nearest_y;
    Words placed;
};

HWY_INLINE V all(float value) {
    return hn::Set(d, value);
}

// NaN, too, becomes `far`.
HWY_INLINE V within(V value, V far) {
    const V size = hn::Abs(value);
    return hn::CopySignToAbs(hn::IfThenElse(size < far, size, far), value);
}

HWY_INLINE V nearest_odd(V value) {
    return hn::MulAdd(all(2), hn::Floor(hn::Abs(value) * all(0.5f)), all(1));
}

// The nearest integer is in the low 16 bits.
HWY_INLINE Words rounded(V value) {
    return hn::BitCast(kWords, value + all(0x1.8p23f));
}

HWY_INLINE Words halves(Words low, Words high) {
    return hn::OrAnd(hn::ShiftLeft<16>(high), low, hn::Set(kWords, 0xFFFF));
}

HWY_INLINE Decision decide_dense(V x, V y) {
    const V limit = all(63), steps = all(DenseTile::kSteps);
    x = within(x, limit + all(kFarthest));
    y = within(y, limit + all(kFarthest));
    return {x, y, hn::Min(nearest_odd(x), limit), hn::Min(nearest_odd(y), limit),
            halves(rounded(x * steps), rounded(y * steps))};
}

HWY_INLINE Decision decide_any(V x, V y, V limit, V inner, V density, V first_cell) {
    const V zero = hn::Zero(d), one = all(1), two = all(2);
    const V width = hn::NegMulAdd(two, density, one + two), edge = limit + one;
    const V side = two * edge * density;
    x = within(x, limit + all(kFarthest));
    y = within(y, limit + all(kFarthest));

    // Returns a coordinate's cell, and its offset in that cell.
    const auto place = [&](V value, Words& offset) HWY_ATTR {
        const V moved = value + edge;
        const V cell = hn::Floor(hn::Min(hn::Max(moved * density, zero), side - one));
        const V steps = hn::MulAdd(hn::NegMulAdd(cell + all(0.5f), width, moved),
                                   all(Placed::kSteps), all(Placed::kCentre));
        offset = rounded(hn::Min(hn::Max(steps, zero), all(255)));
        return cell;
    };
    Words across, up;
    const V cell = hn::MulAdd(place(x, across), side, place(y, up) + first_cell);

    // Where corners are missing, the smaller coordinate gives way. One bit has no Q, and the outer
    // points of three bits lie on I in two quadrants and on Q in the others.
    const auto y_yields =
        hn::IfThenElse(inner > one, hn::Abs(x) - hn::Abs(y), x * y * inner) >= zero;
    return {x, y, hn::Min(nearest_odd(x), hn::IfThenElse(y_yields, limit, inner)),
            hn::Min(nearest_odd(y), hn::IfThenElse(y_yields, inner, limit)),
            halves(rounded(cell), across + hn::ShiftLeft<8>(up))};
}

}  // namespace

Sliced slice(Equaliser::Stream& stream, const Spectra& received, const Loading::Tile* tiles,
             Placed::Point* placed, bool keep_misses) {
    const int size = received[0].size(), imaginary = size + Tones::kStagger, stop = stream.stop;
    // Plain pointers, or each would be read again after every store.
    const float *signal[] = {received[0].real(), received[1].real()},
                *taps[] = {stream.taps[0].real(), stream.taps[1].real()};
    const float *guidance = stream.guidance.data(), *precision = stream.precision.data();
    const float* errors = stream.error.data();
    float *next_errors = stream.next_error.data(), *misses = stream.misses.real();

    V common = hn::Zero(d), tilt = common, surprise = common, tone = hn::Iota(d, stream.first);
    for (ptrdiff_t k = stream.first; k < stop; k += hn::Lanes(d), tone += all(hn::Lanes(d))) {
        const Loading::Tile tile = tiles[k / DenseTile::kTones];
        if (tile < Loading::kMixed) continue;
        const auto at = [&](const float* values) HWY_ATTR { return hn::Load(d, values + k); };
        V x = hn::Zero(d), y = x;
        for (int port = 0; port < 2; ++port) {
            const V re = at(signal[port]), im = at(signal[port] + imaginary);
            const V tap_re = at(taps[port]), tap_im = at(taps[port] + imaginary);
            x = hn::NegMulAdd(tap_im, im, hn::MulAdd(tap_re, re, x));
            y = hn::MulAdd(tap_im, re, hn::MulAdd(tap_re, im, y));
        }
        const Decision point =
            tile != Loading::kMixed
                ? decide_dense(x, y)
                : decide_any(x, y, at(stream.limit.data()), at(stream.inner.data()),
                             at(stream.density.data()), at(stream.first_cell.data()));
        hn::Store(point.placed, kWords, placed + k);

        const V nearest_x = hn::CopySignToAbs(point.nearest_x, point.x),
                nearest_y = hn::CopySignToAbs(point.nearest_y, point.y);
        const V turned = hn::MulSub(point.y, nearest_x, point.x * nearest_y) * at(guidance);
        const V off_x = point.x - nearest_x, off_y = point.y - nearest_y;
        const V error = hn::MulAdd(off_x, off_x, off_y * off_y);
        common += turned;
        tilt = hn::MulAdd(turned, tone, tilt);
        surprise = hn::MulAdd(error, at(precision), surprise);
        hn::Store(at(errors) + error, d, next_errors + k);
        if (!keep_misses) continue;
        hn::Store(off_x * at(precision), d, misses + k);
        hn::Store(off_y * at(precision), d, misses + imaginary + k);
    }
    const auto sum = [&](V values) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(d, values)); };
    return {{sum(common), sum(tilt) * 2. / size - sum(common)}, sum(surprise)};
}

}  // namespace ghn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ghn {

HWY_EXPORT(slice);

Sliced slice(Equaliser::Stream& stream, const Spectra& received, const Loading::Tile* tiles,
             Placed::Point* placed, bool keep_misses) {
    return HWY_DYNAMIC_DISPATCH(slice)(stream, received, tiles, placed, keep_misses);
}

}  // namespace ghn
#endif
