// Soft bits of 4096-QAM, with a vector lane for each coordinate of each point.
#include "ghn/constellation.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dense_demapper.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ghn::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<int16_t, 2 * DenseTile::kTones> kSigned;
constexpr hn::RebindToUnsigned<decltype(kSigned)> kUnsigned;
constexpr hn::CappedTag<uint32_t, DenseTile::kTones> kWords;
using Words = hn::Vec<decltype(kWords)>;
using Values = hn::Vec<decltype(kSigned)>;
using Pairs = hn::Vec<decltype(kUnsigned)>;

static_assert(DenseTile::kSteps == 4 * Placed::kPlaneScale * Placed::kSteps);

// The Gray code of 7.1.4.3 folds an axis once for each bit. `folded` is the distance from the bit's
// boundary, with kPoints points on each side, and is left folded for the next bit. A quarter of
// the max-log ratio is that distance, and grows steeper by one with every point that is passed;
// after the third the soft bit is as good as certain.
template <int kPoints>
HWY_INLINE Values next_bit(Values& folded, Values weight) {
    const Values size = hn::Abs(folded), zero = hn::Zero(kSigned);
    Values plane = size;
    for (int passed = 1; passed < std::min(kPoints, 3); ++passed) {
        const auto beyond = hn::SaturatedSub(hn::BitCast(kUnsigned, size),
                                             hn::Set(kUnsigned, 2 * passed * DenseTile::kSteps));
        plane = hn::SaturatedAdd(plane, hn::BitCast(kSigned, beyond));
    }
    const Values soft = hn::Min(hn::MulFixedPoint15(plane, weight), hn::Set(kSigned, INT8_MAX));
    const auto is_one = hn::Lt(folded, zero);
    folded = size - hn::Set(kSigned, kPoints * DenseTile::kSteps);
    return hn::IfThenElse(is_one, zero - soft, soft);
}

template <int kPoints>
HWY_INLINE Pairs next_two_bits(Values& folded, Values weight) {
    const Values first = next_bit<kPoints>(folded, weight);
    const Values second = next_bit<kPoints / 2>(folded, weight);
    return hn::BitCast(kUnsigned,
                       hn::OrAnd(hn::ShiftLeft<8>(second), first, hn::Set(kSigned, 0xFF)));
}

#if HWY_TARGET == HWY_AVX3
// Highway's interleaving stores take four times as many shuffles as these.

template <class T, auto index>
HWY_INLINE __m512i indices() {
    alignas(64) static constexpr auto kTable = [] {
        std::array<T, 64 / sizeof(T)> table{};
        for (size_t i = 0; i < table.size(); ++i) table[i] = index(i);
        return table;
    }();
    return _mm512_load_si512(kTable.data());
}

template <int kHalf>
constexpr int of_two(int i) {
    return 8 * kHalf + i / 2 + i % 2 * 16;
}
template <int kThird>
constexpr int of_three(int i) {
    return (32 * kThird + i) / 3 + (32 * kThird + i) % 3 % 2 * 32;
}

HWY_INLINE void interleave(Words a, Words b, uint32_t* out) {
    _mm512_store_si512(out, _mm512_permutex2var_epi32(a.raw, indices<int, of_two<0>>(), b.raw));
    _mm512_store_si512(out + 16,
                       _mm512_permutex2var_epi32(a.raw, indices<int, of_two<1>>(), b.raw));
}

HWY_INLINE void interleave(Pairs a, Pairs b, Pairs c, uint16_t* out) {
    const auto store = [&](int third, __m512i index, __mmask32 from_c) HWY_ATTR {
        const __m512i two = _mm512_permutex2var_epi16(a.raw, index, b.raw);
        _mm512_store_si512(out + 32 * third,
                           _mm512_mask_permutexvar_epi16(two, from_c, index, c.raw));
    };
    store(0, indices<int16_t, of_three<0>>(), 0x24924924);
    store(1, indices<int16_t, of_three<1>>(), 0x49249249);
    store(2, indices<int16_t, of_three<2>>(), 0x92492492);
}
#else
HWY_INLINE void interleave(Words a, Words b, uint32_t* out) {
    hn::StoreInterleaved2(a, b, kWords, out);
}

HWY_INLINE void interleave(Pairs a, Pairs b, Pairs c, uint16_t* out) {
    hn::StoreInterleaved3(a, b, c, kUnsigned, out);
}
#endif

// The halves of a tile's words in the order of the code word: stream by stream in each subcarrier.
HWY_INLINE void zip_streams(const uint32_t* words, int size, int16_t* out) {
    alignas(64) uint32_t zipped[2 * DenseTile::kTones];
    for (size_t k = 0; k < DenseTile::kTones; k += hn::Lanes(kWords)) {
        interleave(hn::Load(kWords, words + k), hn::Load(kWords, words + size + k), zipped + 2 * k);
    }
    hwy::CopyBytes<sizeof zipped>(zipped, out);
}

}  // namespace

void demap_dense(const Weighed& symbol, Carried tile, SoftBit* soft) {
    constexpr int kCoordinates = 4 * DenseTile::kTones, kBits = Constellations::kMaxBits;
    alignas(64) int16_t coordinates[kCoordinates], weights[kCoordinates];
    alignas(64) uint16_t pairs[3 * kCoordinates];
    zip_streams(symbol.points + tile.point, symbol.size, coordinates);
    zip_streams(symbol.weights + tile.point, symbol.size, weights);
    for (size_t i = 0; i < kCoordinates; i += hn::Lanes(kSigned)) {
        Values folded = hn::Neg(hn::Load(kSigned, coordinates + i));  // a 1 lies above zero
        const Values weight = hn::Load(kSigned, weights + i);
        const Pairs first = next_two_bits<32>(folded, weight);
        const Pairs middle = next_two_bits<8>(folded, weight);
        interleave(first, middle, next_two_bits<2>(folded, weight), pairs + 3 * i);
    }
    if (tile.bits == DenseTile::kBits) return hwy::CopyBytes<DenseTile::kBits>(pairs, soft);
    for (uint32_t left = tile.loaded; left; left &= left - 1, soft += kBits) {
        hwy::CopyBytes<kBits>(pairs + std::countr_zero(left) * kBits / 2, soft);
    }
}

}  // namespace ghn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ghn {

HWY_EXPORT(demap_dense);

void demap_dense(const Weighed& symbol, Carried tile, SoftBit* soft) {
    HWY_DYNAMIC_DISPATCH(demap_dense)(symbol, tile, soft);
}

}  // namespace ghn
#endif
