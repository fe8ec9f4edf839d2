#include "ghn/loading.h"

namespace ghn {
namespace {

void classify_tiles(Loading& loading) {
    constexpr int kTones = Demapper::kTones;
    const auto& tiles = loading.demapper.tiles;
    for (size_t i = 0; i + 1 < tiles.size(); ++i) {
        const int bits = tiles[i + 1].first_bit - tiles[i].first_bit;
        bool sent = false;
        for (size_t k = i * kTones; k < (i + 1) * kTones; ++k) {
            sent |= norm(loading.gains[0][k]) > 0 || norm(loading.gains[1][k]) > 0;
        }
        loading.tiles.push_back(bits == Demapper::kTileBits ? Loading::kFull
                                : bits                      ? Loading::kMixed
                                : sent                      ? Loading::kFill
                                                            : Loading::kSilent);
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
    demapper = Demapper(*this->constellations, bits);
    classify_tiles(*this);
}

}  // namespace ghn
