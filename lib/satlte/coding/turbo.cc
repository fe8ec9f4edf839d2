#include "satlte/turbo.h"

#include <algorithm>

#include "modemkit/buffer.h"

namespace satlte {
namespace {

using modemkit::require;

struct Constituent {
    uint8_t parity(unsigned bit) {
        const unsigned fed = bit ^ second ^ third, result = fed ^ first ^ third;
        third = second, second = first, first = fed;
        return result;
    }

    unsigned first = 0, second = 0, third = 0;
};

// 5.1.3.2.2: x and z of three steps of each encoder go to the streams in turn.
size_t tail_place(size_t size, size_t n) {
    return n % 3 * (size + 4) + size + n / 3;
}

std::vector<TurboCode::Move> moves_of(const std::vector<uint16_t>& from) {
    std::vector<TurboCode::Move> moves(from.size() / 8);
    for (size_t n = 0; n < from.size(); ++n) {
        TurboCode::Move& move = moves[n / 8];
        if (n % 8 == 0) move.from = from[n] / 8 * 8;
        require(from[n] / 8 * 8 == move.from, "the interleaver is not a quadratic permutation");
        for (size_t byte : {0, 1}) move.bytes[n % 8 * 2 + byte] = from[n] % 8 * 2 + byte;
    }
    return moves;
}

}  // namespace

TurboCode::TurboCode(std::span<const uint16_t> interleaver)
    : interleaver_(interleaver.begin(), interleaver.end()),
      sources_(coded_size()),
      windows_(size() % kMostWindows == 0 && size() >= 128 ? kMostWindows : 8) {
    const size_t count = size();
    require(count && count % 8 == 0 && count <= kLargest, "the turbo code has no such size");
    require(std::ranges::max(interleaver) < count, "the interleaver points outside the block");
    const auto place = [&](size_t k) { return k % rows() * windows_ + lane(k / rows()); };
    std::vector<uint16_t> forth(count), back(count);
    for (size_t k = 0; k < count; ++k) {
        const size_t own = place(k), other = place(interleaver[k]);
        forth[own] = other, back[other] = own;
        for (size_t n = 0; n < 3; ++n) sources_[n * count + own] = n * (count + 4) + k;
    }
    for (size_t n = 0; n < kTail; ++n) sources_[3 * count + n] = tail_place(count, n);
    moves_[0] = moves_of(forth), moves_[1] = moves_of(back);
}

void TurboCode::encode(std::span<const uint8_t> bits, std::span<uint8_t> streams) const {
    const size_t count = size();
    require(bits.size() == count && streams.size() == coded_size(), "the block has a wrong length");
    Constituent encoders[2];
    const uint16_t* order = interleaver_.data();
    uint8_t *first = &streams[count + 4], *second = first + count + 4;
    std::ranges::copy(bits, streams.begin());
#pragma GCC unroll 4
    for (size_t k = 0; k < count; ++k) {
        first[k] = encoders[0].parity(bits[k]);
        second[k] = encoders[1].parity(bits[order[k]]);
    }
    size_t n = 0;
    for (Constituent encoder : {encoders[0], encoders[1]}) {
        for (int step = 0; step < 3; ++step) {
            const unsigned bit = encoder.second ^ encoder.third;
            streams[tail_place(count, n++)] = bit;
            streams[tail_place(count, n++)] = encoder.parity(bit);
        }
    }
}

}  // namespace satlte
