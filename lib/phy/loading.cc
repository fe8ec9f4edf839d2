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
void parse_symbol(const Loading& loading, const uint8_t* data, int start, int count,
                  const uint16_t* fill, uint16_t* labels) {
    const int size = loading.layout.size, first = loading.layout.first, stop = loading.layout.stop;
    const int32_t* offsets = loading.offsets.data();
    uint32_t words[4096];
    for (int k = first; k < stop; ++k) {
        words[k] = read_bits(data, start + std::min(offsets[k], count));
    }
    for (int row = 0; row < 2 * size; row += size) {
        const uint8_t* bits = loading.bits.data() + row;
        GHN_INDEPENDENT
        for (int k = first; k < stop; ++k) {
            const int loaded = bits[k], left = count - offsets[row + k];
            const int taken = left < 0 ? 0 : left < loaded ? left : loaded;
            const uint32_t label = (words[k] & ~(~0u << taken)) | fill[row + k] << taken;
            labels[row + k] = label & ~(~0u << (loaded ? loaded : kFillBits));
            words[k] >>= loaded;
        }
    }
}

void map_symbol(const Loading& loading, const uint16_t* labels, Complex* streams) {
    const int size = loading.layout.size, first = loading.layout.first, stop = loading.layout.stop;
    const Complex* points = loading.constellations->unit_points();
    uint16_t index[4096];
    for (int stream = 0; stream < 2; ++stream, labels += size, streams += size) {
        const uint8_t* bits = loading.bits.data() + stream * size;
        for (int k = first; k < stop; ++k) {
            const uint32_t count = 1u << (bits[k] ? bits[k] : kFillBits);
            index[k] = count | (labels[k] & (count - 1));
        }
#pragma GCC unroll 4
        for (int k = first; k < stop; ++k) {
            std::memcpy(static_cast<void*>(streams + k), points + index[k], sizeof(Complex));
        }
        const Tones& gains = loading.gains[stream];
        GHN_INDEPENDENT
        for (int k = first; k < stop; ++k) store(streams, k, load(streams, k) * gains[k]);
    }
}

void map_symbol_ports(const Loading& loading, const Complex* streams, Complex* ports) {
    const int size = loading.layout.size, first = loading.layout.first, stop = loading.layout.stop;
    const auto& matrix = loading.matrix;
    GHN_INDEPENDENT
    for (int k = first; k < stop; ++k) {
        const Z a = load(streams, k), b = load(streams + size, k);
        store(ports, k, matrix[0][0][k] * a + matrix[0][1][k] * b);
        store(ports + size, k, matrix[1][0][k] * a + matrix[1][1][k] * b);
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
            if (bits[point]) order.push_back({point, bits[point]});
            this->gains[stream].set(k, load(gains.data(), point));
            for (int port = 0; port < 2; ++port) {
                matrix[port][stream].set(k, load(matrices.data(), 4 * k + 2 * port + stream));
            }
        }
    }
}

void Loading::parse(const uint8_t* data, int start, int count, const uint16_t* fill,
                    uint16_t* labels) const {
    vectorised<parse_symbol>(*this, data, start, count, fill, labels);
}

void Loading::map(const uint16_t* labels, Complex* streams) const {
    vectorised<map_symbol>(*this, labels, streams);
}

void Loading::map_ports(const Complex* streams, Complex* ports) const {
    vectorised<map_symbol_ports>(*this, streams, ports);
}

}  // namespace ghn
