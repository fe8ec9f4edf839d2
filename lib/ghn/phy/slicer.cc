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

constexpr hn::CappedTag<float, Demapper::kTones> d;
constexpr hn::RebindToUnsigned<decltype(d)> kWords;
using V = hn::Vec<decltype(d)>;
using Words = hn::Vec<decltype(kWords)>;

HWY_INLINE V all(float value) {
    return hn::Set(d, value);
}

HWY_INLINE V nearest_odd(V size) {
    return hn::MulAdd(all(2), hn::Floor(size * all(0.5f)), all(1));
}

// The nearest step is in the low 16 bits.
HWY_INLINE Words in_steps(V value) {
    return hn::BitCast(kWords, hn::MulAdd(value, all(Placed::kSteps), all(0x1.8p23f)));
}

struct Sums {
    HWY_INLINE Sums() : common(hn::Zero(d)), tilt(common), surprise(common) {}
    V common, tilt, surprise;
};

template <bool kOneSquare, bool kKeepMisses>
HWY_INLINE void slice_run(Equaliser::Stream& stream, Equaliser::Stream::Run run,
                          const Spectra& received, Placed::Point* placed, Sums& sums) {
    const int imaginary = received[0].size() + Tones::kStagger;
    // Plain pointers, or each would be read again after every store.
    const float *signal[] = {received[0].real(), received[1].real()},
                *taps[] = {stream.taps[0].real(), stream.taps[1].real()};
    const float *guidance = stream.guidance.data(), *precision = stream.precision.data();
    const float *limits = stream.limit.data(), *inners = stream.inner.data(),
                *edges = stream.edge.data(), *errors = stream.error.data();
    float *next_errors = stream.next_error.data(), *misses = stream.misses.real();

    V tone = hn::Iota(d, run.first), limit = all(limits[run.first]), edge = all(edges[run.first]);
    for (ptrdiff_t k = run.first; k < run.stop; k += hn::Lanes(d), tone += all(hn::Lanes(d))) {
        const auto at = [&](const float* values) HWY_ATTR { return hn::Load(d, values + k); };
        V x = hn::Zero(d), y = x;
        for (int port = 0; port < 2; ++port) {
            const V re = at(signal[port]), im = at(signal[port] + imaginary);
            const V tap_re = at(taps[port]), tap_im = at(taps[port] + imaginary);
            x = hn::NegMulAdd(tap_im, im, hn::MulAdd(tap_re, re, x));
            y = hn::MulAdd(tap_im, re, hn::MulAdd(tap_re, im, y));
        }
        if (!kOneSquare) limit = at(limits), edge = at(edges);
        // NaN, too, becomes the edge.
        const V size_x = hn::Min(hn::Abs(x), edge), size_y = hn::Min(hn::Abs(y), edge);
        x = hn::CopySignToAbs(size_x, x);
        y = hn::CopySignToAbs(size_y, y);
        hn::Store(hn::OrAnd(hn::ShiftLeft<16>(in_steps(y)), in_steps(x), hn::Set(kWords, 0xFFFF)),
                  kWords, placed + k);

        V limit_x = limit, limit_y = limit;
        if (!kOneSquare) {
            // Where corners are missing, the smaller coordinate gives way. One bit has no Q, and
            // the outer points of three bits lie on I in two quadrants and on Q in the others.
            const V inner = at(inners);
            const auto y_yields =
                hn::IfThenElse(inner > all(1), size_x - size_y, x * y * inner) >= hn::Zero(d);
            limit_x = hn::IfThenElse(y_yields, limit, inner);
            limit_y = hn::IfThenElse(y_yields, inner, limit);
        }
        const V off_x = x - hn::CopySignToAbs(hn::Min(nearest_odd(size_x), limit_x), x),
                off_y = y - hn::CopySignToAbs(hn::Min(nearest_odd(size_y), limit_y), y);
        const V turned = hn::MulSub(x, off_y, y * off_x) * at(guidance);
        const V error = hn::MulAdd(off_x, off_x, off_y * off_y);
        sums.common += turned;
        sums.tilt = hn::MulAdd(turned, tone, sums.tilt);
        sums.surprise = hn::MulAdd(error, at(precision), sums.surprise);
        hn::Store(at(errors) + error, d, next_errors + k);
        if (!kKeepMisses) continue;
        hn::Store(off_x * at(precision), d, misses + k);
        hn::Store(off_y * at(precision), d, misses + imaginary + k);
    }
}

}  // namespace

Sliced slice(Equaliser::Stream& stream, const Spectra& received, Placed::Point* placed,
             bool keep_misses) {
    Sums sums;
    for (const auto run : stream.runs) {
        if (keep_misses) {
            slice_run<false, true>(stream, run, received, placed, sums);
        } else if (run.square) {
            slice_run<true, false>(stream, run, received, placed, sums);
        } else {
            slice_run<false, false>(stream, run, received, placed, sums);
        }
    }
    const auto sum = [&](V values) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(d, values)); };
    const float common = sum(sums.common);
    return {{common, sum(sums.tilt) * 2. / received[0].size() - common}, sum(sums.surprise)};
}

}  // namespace ghn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ghn {

HWY_EXPORT(slice);

Sliced slice(Equaliser::Stream& stream, const Spectra& received, Placed::Point* placed,
             bool keep_misses) {
    return HWY_DYNAMIC_DISPATCH(slice)(stream, received, placed, keep_misses);
}

}  // namespace ghn
#endif
