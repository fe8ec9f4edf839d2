#include "ghn/demapper.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/demapper.cc"
#include <hwy/foreach_target.h>

#include "phy/gray_axis.h"

HWY_BEFORE_NAMESPACE();
namespace ghn::HWY_NAMESPACE {
namespace {

constexpr int kSlot = Demapper::kSlot, kTones = Demapper::kTones;
constexpr hn::CappedTag<int16_t, 16> kHalves;
using V = hn::Vec<decltype(kHalves)>;

// A square's bits end with the sixth octet of each half of the slot; a cross's begin the slot.
alignas(64) constexpr auto kGathered = [] {
    std::array<int8_t, kSlot*(Constellations::kMaxBits + 1)> from{};
    for (int bits = 1; bits <= Constellations::kMaxBits; ++bits) {
        const int axis = (bits + 1) / 2;
        for (int i = 0; i < bits; ++i) {
            from[bits * kSlot + i] =
                Constellations::is_cross(bits) ? i : i / axis * 8 + 6 - axis + i % axis;
        }
    }
    return from;
}();

#if HWY_TARGET == HWY_SCALAR
HWY_INLINE V coordinates(const uint32_t* words, int first) {
    return hn::Set(kHalves, words[first / 2] >> first % 2 * 16);
}

HWY_INLINE void store_slots(V first, V middle, V last, SoftBit* slots) {
    const int16_t pairs[] = {first.raw, middle.raw, last.raw};
    hwy::CopyBytes<sizeof pairs>(pairs, slots);
}

HWY_INLINE V offsets_of(Placed::Point point) {
    return hn::Set(kHalves, (point & 0xFF) | (point >> 8 & 0xFF00));
}

HWY_INLINE void store_octets(V values, SoftBit* to) {
    *to = std::clamp<int>(values.raw, INT8_MIN, INT8_MAX);
}

HWY_INLINE void gather(const SoftBit* slot, const int8_t* from, SoftBit* to) {
    for (int i = 0; i < Constellations::kMaxBits; ++i) to[i] = slot[from[i]];
}
#else
constexpr hn::Repartition<uint32_t, decltype(kHalves)> kWords;
constexpr hn::Full128<int8_t> kOctets;

// Lanes are interleaved within blocks of 128 bits, so two blocks take the points in turn.
HWY_INLINE V coordinates(const uint32_t* words, int first) {
    const auto points = hn::Load(kWords, words + first / 2);
    if constexpr (sizeof(V) == 16) return hn::BitCast(kHalves, points);
    static constexpr int32_t kInTurn[] = {0, 2, 4, 6, 1, 3, 5, 7};
    return hn::BitCast(kHalves, hn::TableLookupLanes(points, hn::SetTableIndices(kWords, kInTurn)));
}

HWY_INLINE void store_slots(V first, V middle, V last, SoftBit* slots) {
    const auto store = [&](int half, V four, V two) HWY_ATTR {
        const auto a = hn::BitCast(kWords, four), b = hn::BitCast(kWords, two);
        auto* to = reinterpret_cast<uint32_t*>(slots + 2 * half * sizeof(V));
        hn::Store(hn::InterleaveLower(kWords, a, b), kWords, to);
        hn::Store(hn::InterleaveUpper(kWords, a, b), kWords, to + hn::Lanes(kWords));
    };
    store(0, hn::InterleaveLower(kHalves, first, middle), hn::InterleaveLower(kHalves, last, last));
    store(1, hn::InterleaveUpper(kHalves, first, middle), hn::InterleaveUpper(kHalves, last, last));
}

HWY_INLINE V offsets_of(Placed::Point point) {
    return hn::TableLookupBytes(hn::Set(kWords, point), hn::Set(kHalves, 0x0200));
}

HWY_INLINE void store_octets(V values, SoftBit* to) {
    const hn::Rebind<int8_t, decltype(kHalves)> octets;
    hn::Store(hn::DemoteTo(octets, values), octets, to);
}

HWY_INLINE void gather(const SoftBit* slot, const int8_t* from, SoftBit* to) {
    hn::StoreU(hn::TableLookupBytes(hn::Load(kOctets, slot), hn::Load(kOctets, from)), kOctets, to);
}
#endif

template <int kBits>
HWY_INLINE void demap_squares(const uint32_t* points, const uint32_t* weights, SoftBit* slots) {
    for (size_t i = 0; i < 2 * kTones; i += hn::Lanes(kHalves)) {
        GrayAxis<V, false> axis(coordinates(points, i), coordinates(weights, i));
        const V first = kBits > 4 ? axis.next_two_bits<6>() : hn::Zero(kHalves);
        const V middle = kBits > 2 ? axis.next_two_bits<4>() : hn::Zero(kHalves);
        store_slots(first, middle, axis.next_two_bits<2>(), slots + i * kSlot / 2);
    }
}

// A coordinate's upper octet names the cell, and its lower one is the offset there.
static_assert(Placed::kSteps == 256);

HWY_INLINE int cell_of(const Demapper::Cross& cross, Placed::Point point) {
    const int x = static_cast<int16_t>(point) >> 8, y = static_cast<int32_t>(point) >> 24;
    return cross.origin + x * cross.side + y;
}

HWY_INLINE void demap_cross(const Constellations::Cell& cell, Placed::Point point, uint32_t weights,
                            SoftBit* slot) {
    const V offsets = offsets_of(point);
    const V weight = hn::ShiftRight<Weighed::kSpareBits>(hn::Set(kHalves, weights));
    for (size_t bit = 0; bit < Constellations::kMaxBits; bit += hn::Lanes(kHalves)) {
        const V plane = hn::Load(kHalves, cell.constant + bit) +
                        octet_products(offsets, hn::Load(kHalves, cell.slopes + bit));
        store_octets(hn::MulFixedPoint15(plane, weight), slot + bit);
    }
}

}  // namespace

void demap_mixed(const Demapper& demapper, Weighed symbol, int first, int stop, SoftBit* soft) {
    alignas(64) SoftBit slots[2 * Demapper::kSlotTones * kSlot];
    const Demapper::Tile *tiles = demapper.tiles.data(), &from = tiles[first], &to = tiles[stop];
    // The cells are fetched while the squares are computed.
    const std::span crosses(demapper.crosses.data() + from.first_cross,
                            demapper.crosses.data() + to.first_cross);
    const Constellations::Cell *cells = demapper.cells, *found[2 * Demapper::kSlotTones],
                               **cell = found;
    for (const auto& cross : crosses) {
        __builtin_prefetch(*cell++ = cells + cell_of(cross, symbol.points[cross.point]));
    }
    for (int stream = 0; stream < 2; ++stream) {
        for (int tile = first; tile < stop; ++tile) {
            const int bits = tiles[tile].axis_bits[stream], k = tile * kTones;
            const uint32_t *points = symbol.points + stream * symbol.size + k,
                           *weights = symbol.weights + stream * symbol.size + k;
            SoftBit* own =
                slots + (stream * Demapper::kSlotTones + k % Demapper::kSlotTones) * kSlot;
            if (bits > 4) {
                demap_squares<6>(points, weights, own);
            } else if (bits > 2) {
                demap_squares<4>(points, weights, own);
            } else if (bits) {
                demap_squares<2>(points, weights, own);
            }
        }
    }
    cell = found;
    for (const auto& cross : crosses) {
        demap_cross(**cell++, symbol.points[cross.point], symbol.weights[cross.point],
                    slots + cross.slot);
    }
    const Demapper::Point* points = demapper.points.data();
#pragma GCC unroll 4
    for (const auto& point : std::span(points + from.first_point, points + to.first_point)) {
        gather(slots + point.slot, kGathered.data() + point.row, soft);
        soft += point.bits;
    }
}

}  // namespace ghn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ghn {

HWY_EXPORT(demap_mixed);

Demapper::Demapper(const Constellations& constellations, std::span<const uint8_t> bits)
    : cells(constellations.cells()) {
    const int size = bits.size() / 2;
    for (int first = 0, before = 0; first <= size; first += kTones) {
        Tile& tile =
            tiles.emplace_back(Tile{before, int(points.size()), int(crosses.size()), {}, 0});
        unsigned sizes = 0;
        for (int i = 0; i < 2 * kTones && first < size; ++i) {
            const int stream = i % 2, k = first + i / 2;
            const uint16_t point = stream * size + k;
            const uint16_t slot = (stream * kSlotTones + k % kSlotTones) * kSlot;
            const uint8_t own = bits[point];
            if (own) points.push_back({slot, own, static_cast<uint8_t>(own * kSlot)});
            before += own;
            sizes |= 1 << own;
            if (Constellations::is_cross(own)) {
                const auto& shape = constellations.shape(own);
                crosses.push_back(
                    {point, slot, static_cast<int16_t>(2 * shape.edge), shape.origin});
            } else {
                tile.axis_bits[stream] = std::max(tile.axis_bits[stream], (own + 1) / 2);
            }
        }
        for (const int even : {2, Constellations::kMaxBits}) {
            if (sizes == 1u << even) tile.even_bits = even;
        }
    }
}

int Demapper::tile_of(int bit) const {
    return std::ranges::upper_bound(tiles, bit, {}, &Tile::first_bit) - tiles.begin() - 1;
}

void Demapper::demap(const Weighed& symbol, int first_tile, int stop_tile, SoftBit* soft) const {
    for (int first = first_tile, stop; first < stop_tile; first = stop) {
        SoftBit* to = soft + (tiles[first].first_bit - tiles[first_tile].first_bit);
        stop = first + 1;
        if (const int bits = tiles[first].even_bits) {
            demap_dense(symbol, first, bits, to);
            continue;
        }
        while (stop < std::min(stop_tile, first + kSlotTones / kTones) && !tiles[stop].even_bits)
            ++stop;
        HWY_DYNAMIC_DISPATCH(demap_mixed)(*this, symbol, first, stop, to);
    }
}

}  // namespace ghn
#endif
