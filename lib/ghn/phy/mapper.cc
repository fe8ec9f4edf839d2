// From labels to points, and from streams to ports.
#include <cstring>

#include "ghn/loading.h"
#include "lanes.h"

namespace ghn {
namespace {

constexpr int kFillBits = Loading::kFillBits;

template <class L>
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
    const float* factors = gains.real() + first;
    const int to_imaginary = gains.size() + Tones::kStagger;
    for (int i = 0; i < count; i += L::kCount) {
        L::store(out + i, L::load(out + i) * L::load(factors + i, to_imaginary));
    }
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

template <class L>
void map_symbol(const Loading& loading, Rows<const uint16_t> labels, Rows<Complex> streams) {
    constexpr int kTones = Demapper::kTones;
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
                look_up_points<L>(constellations, bits, from, gains, first, stop - first, to);
            }
        }
    }
}

template <class L>
void map_symbol_ports(const Loading& loading, Rows<const Complex> streams, Rows<Complex> ports) {
    const int first = streams.first, count = streams.stop - first;
    const int to_imaginary = loading.layout.size + Tones::kStagger;
    const auto& matrix = loading.matrix;
    const float* entries[2][2] = {{matrix[0][0].real() + first, matrix[0][1].real() + first},
                                  {matrix[1][0].real() + first, matrix[1][1].real() + first}};
    for (int i = 0; i < count; i += L::kCount) {
        const auto a = L::load(streams[0] + i), b = L::load(streams[1] + i);
        for (int port = 0; port < 2; ++port) {
            L::store(ports[port] + i, L::load(entries[port][0] + i, to_imaginary) * a +
                                          L::load(entries[port][1] + i, to_imaginary) * b);
        }
    }
}

}  // namespace

void Loading::map(Rows<const uint16_t> labels, Rows<Complex> streams) const {
    with_lanes([&]<class L>(L) { map_symbol<L>(*this, labels, streams); });
}

void Loading::map_ports(Rows<const Complex> streams, Rows<Complex> ports) const {
    with_lanes([&]<class L>(L) { map_symbol_ports<L>(*this, streams, ports); });
}

}  // namespace ghn
