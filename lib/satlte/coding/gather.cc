#include "satlte/gather.h"

#include <algorithm>
#include <utility>

#include "modemkit/buffer.h"
#include "modemkit/vectorised.h"
#include "trellis.h"

namespace satlte {
namespace {

constexpr size_t kTileRows = 4, kRead = kLanes<Narrow>;

// Within each eight lanes: kRun lanes of a, then of b, and so on, from kFirst, kApart apart.
template <size_t kRun, size_t kFirst, size_t kApart = kRun, class V>
[[gnu::always_inline]] inline V zipped(V a, V b) {
    return [&]<size_t... n>(std::index_sequence<n...>) {
        return __builtin_shufflevector(a, b,
                                       (n / 8 * 8 + kFirst + n % 8 / (2 * kRun) * kApart +
                                        n % kRun + n / kRun % 2 * kLanes<V>)...);
    }
    (std::make_index_sequence<kLanes<V>>());
}

template <class V>
[[gnu::always_inline]] inline V runs_at(const int16_t* soft, const uint16_t* sources) {
    const Narrow low = load<Narrow>(soft + sources[0]);
    if constexpr (kLanes<V> == kRead) {
        return low;
    } else {
        return __builtin_shufflevector(low, load<Narrow>(soft + sources[kRead]), 0, 1, 2, 3, 4, 5,
                                       6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    }
}

}  // namespace

Gather::Gather(std::span<const uint16_t> sources, size_t available, Shape shape)
    : shape_(shape), size_(sources.size()) {
    modemkit::require(available >= kRead && std::ranges::max(sources) < available,
                      "a source lies outside the soft bits");
    const size_t apart = shape.row_step * shape.lanes;
    for (size_t place = 0; place < size_; place += shape.lanes) {
        if (place / apart % kTileRows) continue;
        Tile& tile = tiles_.emplace_back(Tile{static_cast<uint16_t>(place), {}});
        for (size_t lane = 0; lane < shape.lanes; ++lane) {
            tile.sources[lane] = std::min<size_t>(sources[place + lane], available - kRead);
            for (size_t row = 0, n = place + lane; row < kTileRows && n < size_;
                 ++row, n += apart) {
                if (sources[n] == tile.sources[lane] + row * shape.stride) continue;
                exceptions_.push_back({static_cast<uint16_t>(n), sources[n]});
            }
        }
    }
}

template <class V, size_t kStride>
void Gather::transpose(const Gather& self, const int16_t* soft, int16_t* rows) {
    const size_t lanes = self.shape_.lanes, apart = self.shape_.row_step * lanes, size = self.size_;
    for (const Tile& tile : self.tiles_) {
        for (size_t lane = 0; lane < lanes; lane += kLanes<V>) {
            const auto pair = [&](size_t first) {
                const uint16_t* sources = &tile.sources[lane + first];
                return zipped<1, 0, kStride>(runs_at<V>(soft, sources),
                                             runs_at<V>(soft, sources + 1));
            };
            const V a = pair(0), b = pair(2), c = pair(4), d = pair(6);
            const V upper[] = {zipped<2, 0>(a, b), zipped<2, 0>(c, d)};
            const V lower[] = {zipped<2, 4>(a, b), zipped<2, 4>(c, d)};
            size_t place = tile.place + lane;
            const auto put = [&](V row) {
                if (place < size) store(limited(row, kChannelLimit), rows + place);
                place += apart;
            };
            put(zipped<4, 0>(upper[0], upper[1])), put(zipped<4, 4>(upper[0], upper[1]));
            put(zipped<4, 0>(lower[0], lower[1])), put(zipped<4, 4>(lower[0], lower[1]));
        }
    }
}

void Gather::operator()(const int16_t* soft, int16_t* rows) const {
    using modemkit::vectorised;
    const bool wide = shape_.lanes == kLanes<Wide> && modemkit::simd_bits() > 128;
    if (shape_.stride == 1) {
        wide ? vectorised<transpose<Wide, 1>>(*this, soft, rows)
             : vectorised<transpose<Narrow, 1>>(*this, soft, rows);
    } else {
        wide ? vectorised<transpose<Wide, 2>>(*this, soft, rows)
             : vectorised<transpose<Narrow, 2>>(*this, soft, rows);
    }
    for (const auto [place, source] : exceptions_) rows[place] = limited(soft[source]);
}

}  // namespace satlte
