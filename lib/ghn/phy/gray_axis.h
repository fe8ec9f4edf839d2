// The soft bits of an axis of a square constellation, with a vector lane for each coordinate.
// Highway includes this file once for each vector path.
#if defined(GHN_GRAY_AXIS) == defined(HWY_TARGET_TOGGLE)
#ifdef GHN_GRAY_AXIS
#undef GHN_GRAY_AXIS
#else
#define GHN_GRAY_AXIS
#endif

#include "ghn/demapper.h"
#include "highway_extras.h"

HWY_BEFORE_NAMESPACE();
namespace ghn::HWY_NAMESPACE {

// The Gray code of 7.1.4.3 folds an axis once for each bit. An axis of fewer than six bits is the
// same as the last folds of the longest, so unless all are `kLongest`, it waits for its first.
template <class V, bool kLongest>
class GrayAxis {
public:
    HWY_INLINE GrayAxis(V coordinates, V weights)
        : folded_(hn::Neg(coordinates)),  // a 1 lies above zero
          weight_(hn::ShiftRight<Weighed::kSpareBits>(weights)),
          bits_(hn::And(weights, hn::Set(hn::DFromV<V>(), Weighed::kAxisBits))) {}

    // With `kLeft` bits to go: the next two, in an octet each.
    template <int kLeft>
    HWY_INLINE V next_two_bits() {
        const V first = next_bit<kLeft>();
        return octet_pairs(first, next_bit<kLeft - 1>());
    }

    // `folded_` is the distance from the bit's boundary, with kPoints points on each side. A
    // quarter of the max-log ratio is that distance, and grows steeper by one with every point that
    // is passed; after the third the soft bit is as good as certain.
    template <int kLeft>
    HWY_INLINE V next_bit() {
        constexpr int kPoints = 1 << (kLeft - 1);
        const hn::DFromV<V> d;
        const hn::RebindToUnsigned<decltype(d)> sizes;
        const V size = hn::Abs(folded_);
        V plane = size;
        for (int passed = 1; passed < std::min(kPoints, 3); ++passed) {
            const auto beyond = hn::SaturatedSub(hn::BitCast(sizes, size),
                                                 hn::Set(sizes, 2 * passed * Placed::kSteps));
            plane = hn::SaturatedAdd(plane, hn::BitCast(d, beyond));
        }
        const V soft =
            hn::MulFixedPoint15(kLeft > 1 ? signed_by(plane, folded_) : folded_, weight_);
        const V next = size - hn::Set(d, kPoints * Placed::kSteps);
        folded_ = kLongest ? next : hn::IfThenElse(bits_ > hn::Set(d, kLeft - 1), next, folded_);
        return soft;
    }

private:
    V folded_, weight_, bits_;
};

}  // namespace ghn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
