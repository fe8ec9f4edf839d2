// From the code words' bits to each point's label.
#include <cstring>

#include "ghn/kit.h"
#include "ghn/loading.h"

namespace ghn {
namespace {

constexpr int kFillBits = Loading::kFillBits;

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

}  // namespace

void Loading::parse(const SymbolBits& in, Rows<uint16_t> labels) const {
    if (in.count == bits_per_symbol) return vectorised<parse_whole>(*this, in, labels);
    vectorised<parse_part>(*this, in, labels);
}

}  // namespace ghn
