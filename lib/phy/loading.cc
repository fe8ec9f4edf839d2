#include "ghn/loading.h"

#include <cstring>

#include "vectorised.h"

namespace ghn {
namespace {

constexpr int kFillBits = 2;  // on a subcarrier that carries no data

uint32_t read_bits(const uint8_t* data, uint32_t position) {
    uint32_t word;
    std::memcpy(&word, data + position / 8, sizeof word);
    return word >> position % 8;
}

// The two streams' labels of a subcarrier are neighbours in the data: one read brings both.
void parse_whole(const Loading& loading, SymbolBits in, Rows<uint16_t> labels) {
    const int size = loading.layout.size, first = labels.first, count = labels.stop - first;
    const int32_t* offsets = loading.offsets.data() + first;
    const uint8_t* bits = loading.bits.data() + first;
    uint32_t words[4096];
#pragma GCC unroll 4
    for (int i = 0; i < count; ++i) {
        std::memcpy(words + i, in.data + static_cast<uint32_t>(in.start + offsets[i]) / 8, 4);
    }
    GHN_INDEPENDENT
    for (int i = 0; i < count; ++i) {
        const uint32_t word = words[i] >> ((in.start + offsets[i]) & 7);
        labels[0][i] = word & ~(~0u << bits[i]);
        labels[1][i] = word >> bits[i] & ~(~0u << bits[size + i]);
    }
    for (int stream = 0; stream < 2; ++stream) {
        const std::vector<int>& unloaded = loading.unloaded[stream];
        auto k = std::ranges::lower_bound(unloaded, first);
        for (; k != unloaded.end() && *k < labels.stop; ++k) {
            labels[stream][*k - first] = in.fill[stream * size + *k] & ~(~0u << kFillBits);
        }
    }
}

// The same where the data ends within the symbol, and fill completes the labels.
void parse_part(const Loading& loading, SymbolBits in, Rows<uint16_t> labels) {
    const int size = loading.layout.size, first = labels.first, count = labels.stop - first;
    const int32_t* offsets = loading.offsets.data() + first;
    uint32_t words[4096];
    for (int i = 0; i < count; ++i) {
        words[i] = read_bits(in.data, in.start + std::min(offsets[i], in.count));
    }
    for (int stream = 0; stream < 2; ++stream, offsets += size) {
        const uint8_t* bits = loading.bits.data() + stream * size + first;
        const uint16_t* fill = in.fill + stream * size + first;
        GHN_INDEPENDENT
        for (int i = 0; i < count; ++i) {
            const int loaded = bits[i], left = in.count - offsets[i];
            const int taken = left < 0 ? 0 : left < loaded ? left : loaded;
            const uint32_t label = (words[i] & ~(~0u << taken)) | fill[i] << taken;
            labels[stream][i] = label & ~(~0u << (loaded ? loaded : kFillBits));
            words[i] >>= loaded;
        }
    }
}

void look_up_points(const Constellations& constellations, const uint8_t* bits,
                    const uint16_t* labels, const Tones& gains, int first, int count,
                    Complex* out) {
    const Complex* points = constellations.unit_points();
    uint16_t index[4096];
    for (int i = 0; i < count; ++i) {
        const uint32_t size = 1u << (bits[first + i] ? bits[first + i] : kFillBits);
        index[i] = size | (labels[i] & (size - 1));
    }
#pragma GCC unroll 4
    for (int i = 0; i < count; ++i) {
        std::memcpy(static_cast<void*>(out + i), points + index[i], sizeof(Complex));
    }
    GHN_INDEPENDENT
    for (int i = 0; i < count; ++i) store(out, i, load(out, i) * gains[first + i]);
}

// A coordinate of 4096-QAM from the lowest six bits (7.1.4.3): each, from the last, unfolds the
// axis.
float unfold(uint32_t label) {
    float value = 0;
    for (int bit = 5; bit >= 0; --bit) {
        // The difference is negative, and a 1 makes it positive.
        const uint32_t turn = label << (31 - bit) & 1u << 31;
        value = std::bit_cast<float>(std::bit_cast<uint32_t>(value - (32 >> bit)) ^ turn);
    }
    return value;
}

// That constellation's table would fill the first cache.
void compute_points(const Constellations& constellations, const uint16_t* labels,
                    const Tones& gains, int first, int count, Complex* out) {
    const float scale = 1 / std::sqrt(constellations.shape(Constellations::kMaxBits).power);
    GHN_INDEPENDENT
    for (int i = 0; i < count; ++i) {
        store(out, i, Z{unfold(labels[i]), unfold(labels[i] >> 6)} * scale * gains[first + i]);
    }
}

void map_symbol(const Loading& loading, Rows<const uint16_t> labels, Rows<Complex> streams) {
    constexpr int kTones = DenseTile::kTones;
    const Constellations& constellations = *loading.constellations;
    for (int first = labels.first, stop; first < labels.stop; first = stop) {
        const Loading::Tile kind = loading.tiles[first / kTones];
        for (stop = first; stop < labels.stop && loading.tiles[stop / kTones] == kind;)
            stop += kTones;
        for (int stream = 0; stream < 2; ++stream) {
            const uint16_t* from = labels[stream] + (first - labels.first);
            Complex* to = streams[stream] + (first - labels.first);
            const Tones& gains = loading.gains[stream];
            const uint8_t* bits = loading.bits.data() + stream * loading.layout.size;
            if (kind == Loading::kSilent) {
                std::fill_n(to, stop - first, Complex());
            } else if (kind == Loading::kFull) {
                compute_points(constellations, from, gains, first, stop - first, to);
            } else {
                look_up_points(constellations, bits, from, gains, first, stop - first, to);
            }
        }
    }
}

void map_symbol_ports(const Loading& loading, Rows<const Complex> streams, Rows<Complex> ports) {
    const int first = streams.first, count = streams.stop - first;
    const auto& matrix = loading.matrix;
    GHN_INDEPENDENT
    for (int i = 0; i < count; ++i) {
        const Z a = load(streams[0], i), b = load(streams[1], i);
        store(ports[0], i, matrix[0][0][first + i] * a + matrix[0][1][first + i] * b);
        store(ports[1], i, matrix[1][0][first + i] * a + matrix[1][1][first + i] * b);
    }
}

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

void Loading::parse(const SymbolBits& in, Rows<uint16_t> labels) const {
    if (in.count == bits_per_symbol) return vectorised<parse_whole>(*this, in, labels);
    vectorised<parse_part>(*this, in, labels);
}

void Loading::map(Rows<const uint16_t> labels, Rows<Complex> streams) const {
    vectorised<map_symbol>(*this, labels, streams);
}

void Loading::map_ports(Rows<const Complex> streams, Rows<Complex> ports) const {
    vectorised<map_symbol_ports>(*this, streams, ports);
}

}  // namespace ghn
