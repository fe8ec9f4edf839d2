// Operations that x86 has as one instruction, and Debian's Highway lacks. Highway includes this
// file once for each vector path.
#if defined(GHN_HIGHWAY_EXTRAS) == defined(HWY_TARGET_TOGGLE)
#ifdef GHN_HIGHWAY_EXTRAS
#undef GHN_HIGHWAY_EXTRAS
#else
#define GHN_HIGHWAY_EXTRAS
#endif

#include <hwy/highway.h>

#if HWY_ARCH_X86
#include <immintrin.h>
#endif

#undef GHN_X86
#define GHN_X86 (HWY_TARGET == HWY_SSE4 || HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3)

HWY_BEFORE_NAMESPACE();
namespace ghn::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// `value`, negated where `sign` is negative. Where `sign` is 0 the result is of no meaning.
template <class V>
HWY_INLINE V signed_by(V value, V sign) {
#if GHN_X86
    constexpr bool kOctets = sizeof(hn::TFromV<V>) == 1;
    if constexpr (sizeof(V) == 32 && kOctets) return {_mm256_sign_epi8(value.raw, sign.raw)};
    if constexpr (sizeof(V) == 32 && !kOctets) return {_mm256_sign_epi16(value.raw, sign.raw)};
    if constexpr (sizeof(V) == 16 && kOctets) return {_mm_sign_epi8(value.raw, sign.raw)};
    if constexpr (sizeof(V) == 16 && !kOctets) return {_mm_sign_epi16(value.raw, sign.raw)};
#endif
    const V zero = hn::Zero(hn::DFromV<V>());
    return hn::IfThenElse(hn::Lt(sign, zero), hn::Sub(zero, value), value);
}

// Each 16-bit lane gets both values, saturated to an octet each; `low` in the lower one.
template <class V>
HWY_INLINE V octet_pairs(V low, V high) {
#if GHN_X86
    const __m128i zip = _mm_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15);
    if constexpr (sizeof(V) == 16)
        return {_mm_shuffle_epi8(_mm_packs_epi16(low.raw, high.raw), zip)};
    if constexpr (sizeof(V) == 32) {
        return {
            _mm256_shuffle_epi8(_mm256_packs_epi16(low.raw, high.raw), _mm256_set_m128i(zip, zip))};
    }
#endif
    const hn::DFromV<V> d;
    const V least = hn::Set(d, INT8_MIN), most = hn::Set(d, INT8_MAX);
    return hn::OrAnd(hn::ShiftLeft<8>(hn::Min(hn::Max(high, least), most)),
                     hn::Min(hn::Max(low, least), most), hn::Set(d, 0xFF));
}

// In each 16-bit lane, its two unsigned octets of `values` times its two signed ones of `factors`.
template <class V>
HWY_INLINE V octet_products(V values, V factors) {
#if GHN_X86
    if constexpr (sizeof(V) == 32) return {_mm256_maddubs_epi16(values.raw, factors.raw)};
    if constexpr (sizeof(V) == 16) return {_mm_maddubs_epi16(values.raw, factors.raw)};
#endif
    const V octet = hn::Set(hn::DFromV<V>(), 0xFF);
    return hn::And(values, octet) * hn::ShiftRight<8>(hn::ShiftLeft<8>(factors)) +
           hn::And(hn::ShiftRight<8>(values), octet) * hn::ShiftRight<8>(factors);
}

}  // namespace ghn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
