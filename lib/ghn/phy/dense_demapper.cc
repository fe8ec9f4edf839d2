// Soft bits of a tile of QPSK or of 4096-QAM, with a vector lane for each coordinate of each point.
#include "ghn/demapper.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dense_demapper.cc"
#include <hwy/foreach_target.h>

#include "phy/gray_axis.h"

HWY_BEFORE_NAMESPACE();
namespace ghn::HWY_NAMESPACE {
namespace {

constexpr hn::CappedTag<int16_t, 2 * Demapper::kTones> kSigned;
constexpr hn::RebindToUnsigned<decltype(kSigned)> kUnsigned;
constexpr hn::CappedTag<uint32_t, Demapper::kTones> kWords;
using Words = hn::Vec<decltype(kWords)>;
using Values = hn::Vec<decltype(kSigned)>;
using Pairs = hn::Vec<decltype(kUnsigned)>;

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
    alignas(64) uint32_t zipped[2 * Demapper::kTones];
    for (size_t k = 0; k < Demapper::kTones; k += hn::Lanes(kWords)) {
        interleave(hn::Load(kWords, words + k), hn::Load(kWords, words + size + k), zipped + 2 * k);
    }
    hwy::CopyBytes<sizeof zipped>(zipped, out);
}

}  // namespace

void demap_dense(const Weighed& symbol, int tile, int bits, SoftBit* soft) {
    constexpr int kCoordinates = 4 * Demapper::kTones;
    alignas(64) int16_t coordinates[kCoordinates], weights[kCoordinates];
    alignas(64) uint16_t pairs[3 * kCoordinates];
    zip_streams(symbol.points + tile * Demapper::kTones, symbol.size, coordinates);
    zip_streams(symbol.weights + tile * Demapper::kTones, symbol.size, weights);
    if (bits == 2) {
        const hn::Rebind<int8_t, decltype(kSigned)> octets;
        for (size_t i = 0; i < kCoordinates; i += hn::Lanes(kSigned)) {
            GrayAxis<Values, true> axis(hn::Load(kSigned, coordinates + i),
                                        hn::Load(kSigned, weights + i));
            hn::StoreU(hn::DemoteTo(octets, axis.next_bit<1>()), octets, soft + i);
        }
        return;
    }
    for (size_t i = 0; i < kCoordinates; i += hn::Lanes(kSigned)) {
        GrayAxis<Values, true> axis(hn::Load(kSigned, coordinates + i),
                                    hn::Load(kSigned, weights + i));
        const Pairs first = hn::BitCast(kUnsigned, axis.next_two_bits<6>());
        const Pairs middle = hn::BitCast(kUnsigned, axis.next_two_bits<4>());
        interleave(first, middle, hn::BitCast(kUnsigned, axis.next_two_bits<2>()), pairs + 3 * i);
    }
    hwy::CopyBytes<Demapper::kTileBits>(pairs, soft);
}

}  // namespace ghn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ghn {

HWY_EXPORT(demap_dense);

void demap_dense(const Weighed& symbol, int tile, int bits, SoftBit* soft) {
    HWY_DYNAMIC_DISPATCH(demap_dense)(symbol, tile, bits, soft);
}

}  // namespace ghn
#endif
