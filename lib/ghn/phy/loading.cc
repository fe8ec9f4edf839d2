#include "ghn/loading.h"

namespace ghn {
namespace {

void arrange_order(Loading& loading) {
    constexpr int kTones = DenseTile::kTones;
    const int size = loading.layout.size;
    for (uint16_t first = 0; first < size; first += kTones) {
        std::vector<Carried> points;
        Carried tile{first, 0, 0};
        bool sent = false;
        for (int i = 0; i < 2 * kTones; ++i) {
            const uint16_t point = i % 2 * size + first + i / 2, bits = loading.bits[point];
            sent |= bits || norm(loading.gains[i % 2][first + i / 2]) > 0;
            if (!bits) continue;
            points.push_back({point, bits, 0});
            tile.bits += bits;
            tile.loaded |= 1u << i;
        }
        const Loading::Tile kind = !sent                           ? Loading::kSilent
                                   : !tile.bits                    ? Loading::kFill
                                   : tile.bits == DenseTile::kBits ? Loading::kFull
                                   : tile.bits == points.size() * Constellations::kMaxBits
                                       ? Loading::kWithGaps
                                       : Loading::kMixed;
        loading.tiles.push_back(kind);
        if (kind >= Loading::kWithGaps) points = {tile};
        loading.order.insert(loading.order.end(), points.begin(), points.end());
    }
}

}  // namespace

Loading::Loading(const Layout& layout, std::shared_ptr<const Constellations> constellations,
                 std::span<const uint8_t> bits, std::span<const Complex> gains,
                 std::span<const Complex> matrices)
    : layout(layout),
      constellations(std::move(constellations)),
      bits(bits.begin(), bits.end()),
      offsets(bits.size()) {
    const size_t size = layout.size;
    require(this->constellations != nullptr, "a loading needs constellations");
    require(bits.size() == 2 * size && gains.size() == 2 * size && matrices.size() == 4 * size,
            "a loading's arrays must cover every subcarrier");
    for (int stream = 0; stream < 2; ++stream) {
        this->gains[stream] = matrix[0][stream] = matrix[1][stream] = Tones(size);
    }
    for (size_t k = 0; k < size; ++k) {
        for (int stream = 0; stream < 2; ++stream) {
            const uint16_t point = stream * size + k;
            require(bits[point] <= Constellations::kMaxBits, "a subcarrier has over 12 bits");
            offsets[point] = bits_per_symbol;
            bits_per_symbol += bits[point];
            loaded_points += bits[point] > 0;
            if (!bits[point] && gains[point] != Complex()) unloaded[stream].push_back(k);
            this->gains[stream].set(k, load(gains.data(), point));
            for (int port = 0; port < 2; ++port) {
                matrix[port][stream].set(k, load(matrices.data(), 4 * k + 2 * port + stream));
            }
        }
    }
    arrange_order(*this);
}

}  // namespace ghn
