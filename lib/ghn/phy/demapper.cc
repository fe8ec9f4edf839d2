// Soft bits, with a vector lane for each bit of one point, so that any mix of sizes comes out in
// the order of the code word.
#include "ghn/constellation.h"
#include "ghn/kit.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace ghn {
namespace {

using Cell = Constellations::Cell;

// Gives each point that is not part of a dense tile to demap_point(cell, point, bits, soft).
template <class Demap>
void demap_each(const Cell* cells, Weighed symbol, std::span<const Carried> order, SoftBit* soft,
                Demap demap_point) {
#pragma GCC unroll 2
    for (const auto [point, bits, loaded] : order) {
        if (loaded) {
            demap_dense(symbol, {point, bits, loaded}, soft);
        } else {
            demap_point(cells[symbol.points[point] & 0xFFFF], symbol.points[point],
                        symbol.weights[point], bits, soft);
        }
        soft += bits;
    }
}

void demap_portably(const Cell& cell, Placed::Point point, uint32_t weights, int bits,
                    SoftBit* __restrict soft) {
    const int x = point >> 16 & 0xFF, y = point >> 24, weight = weights & 0xFFFF;
    for (int bit = 0; bit < bits; ++bit) {
        const int16_t plane = cell.constant[bit] + cell.slope[bit][0] * x + cell.slope[bit][1] * y;
        soft[bit] = std::clamp((plane * weight + 0x4000) >> 15, -128, 127);
    }
}

#if defined(__x86_64__)
// Debian's Highway lacks the multiply-and-add of octet pairs. Twelve lanes gain nothing from
// AVX-512.
struct WithAvx2 {
    [[gnu::target("avx2")]] void operator()(const Cell& cell, Placed::Point point, uint32_t weights,
                                            int, SoftBit* soft) const {
        const __m256i slopes = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(cell.slope));
        const __m256i constants =
            _mm256_loadu_si256(reinterpret_cast<const __m256i*>(cell.constant));
        const __m256i offset =
            _mm256_shuffle_epi8(_mm256_set1_epi32(point), _mm256_set1_epi16(0x0302));
        const __m256i rise = _mm256_maddubs_epi16(offset, slopes);
        const __m256i ratios =
            _mm256_mulhrs_epi16(_mm256_add_epi16(constants, rise), _mm256_set1_epi32(weights));
        const __m128i packed =
            _mm_packs_epi16(_mm256_castsi256_si128(ratios), _mm256_extracti128_si256(ratios, 1));
        _mm_storeu_si128(reinterpret_cast<__m128i*>(soft), packed);
    }
};
#endif

}  // namespace

void demap(const Cell* cells, const Weighed& symbol, std::span<const Carried> order,
           SoftBit* soft) {
#if defined(__x86_64__)
    if (simd_bits() >= 256)
        return on_avx2<demap_each<WithAvx2>>(cells, symbol, order, soft, WithAvx2());
#endif
    demap_each(cells, symbol, order, soft, [](auto&&... point) { demap_portably(point...); });
}

}  // namespace ghn
