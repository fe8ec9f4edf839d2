// From labels to points, and from streams to ports.
#include <cstring>

#include "ghn/kit.h"
#include "ghn/loading.h"

namespace ghn {
namespace {

constexpr int kFillBits = Loading::kFillBits;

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

}  // namespace

void Loading::map(Rows<const uint16_t> labels, Rows<Complex> streams) const {
    vectorised<map_symbol>(*this, labels, streams);
}

void Loading::map_ports(Rows<const Complex> streams, Rows<Complex> ports) const {
    vectorised<map_symbol_ports>(*this, streams, ports);
}

}  // namespace ghn
