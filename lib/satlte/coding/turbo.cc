#include "satlte/turbo.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "modemkit/buffer.h"
#include "modemkit/vectorised.h"

namespace satlte {
namespace {

using modemkit::require;

// 5.1.3.2.2: x and z of three steps of each encoder go to the streams in turn.
size_t tail_place(size_t size, size_t n) {
    return n % 3 * (size + 4) + size + n / 3;
}

// One constituent encoder, a bit in each byte. 1 / g0 is (1 + D^2 + D^3 + D^4) / (1 + D^7), so the
// only recursion takes seven bits at a time. `bits` is read up to 7 bytes past its end.
void encode_parity(const uint8_t* bits, size_t size, uint8_t* __restrict parity, uint8_t* tail) {
    uint8_t padded[8 + TurboCode::kLargest + 8];
    uint8_t* sums = std::fill_n(padded, 8, 0);
    for (uint64_t k = 0, sum = 0, word; k < size; k += 7) {
        std::memcpy(&word, bits + k, sizeof word);
        std::memcpy(sums + k, &(sum ^= word), sizeof sum);
    }
    for (const uint8_t* s = sums; s < sums + size; ++s) {
        *parity++ = s[0] ^ s[-1] ^ s[-2] ^ s[-3] ^ s[-6] ^ s[-7];
    }
    uint8_t fed[6] = {};  // the register's last three inputs, and the zeros that empty it
    for (size_t n = 0; n < 3; ++n) {
        const uint8_t* s = sums + size - 3 + n;
        fed[n] = s[0] ^ s[-2] ^ s[-3] ^ s[-4];
    }
    for (size_t n = 0; n < 3; ++n) *tail++ = fed[n + 1] ^ fed[n], *tail++ = fed[n + 2] ^ fed[n];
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
      windows_(size() % kMostWindows == 0 && size() >= 128 ? kMostWindows : 8) {
    const size_t count = size();
    require(count && count % 8 == 0 && count <= kLargest, "the turbo code has no such size");
    require(std::ranges::max(interleaver) < count, "the interleaver points outside the block");
    std::vector<uint16_t> forth(count), back(count), sources(coded_size());
    for (size_t k = 0; k < count; ++k) {
        const size_t own = place(k), other = place(interleaver[k]);
        forth[own] = other, back[other] = own;
    }
    moves_[0] = moves_of(forth), moves_[1] = moves_of(back);
    std::iota(sources.begin(), sources.end(), 0);
    in_streams_ = input(sources, sources.size(), 1, 1);
}

TurboCode::Input TurboCode::in_buffer(std::span<const uint16_t> buffer) const {
    constexpr size_t kColumns = 32;  // of the sub-block interleaver
    require(
        !buffer.empty() && buffer.size() <= coded_size() && std::ranges::max(buffer) < coded_size(),
        "the circular buffer does not fit the code");
    std::vector<uint16_t> sources(coded_size(), buffer.size());
    for (size_t n = 0; n < buffer.size(); ++n) sources[buffer[n]] = n;
    return input(sources, buffer.size() + 1, kColumns, 2);
}

TurboCode::Input TurboCode::input(std::span<const uint16_t> sources, size_t available,
                                  size_t row_step, size_t parity_stride) const {
    Input result;
    std::vector<uint16_t> placed(size());
    for (size_t n = 0; n < 3; ++n) {
        for (size_t k = 0; k < size(); ++k) placed[place(k)] = sources[n * (size() + 4) + k];
        result.streams[n] = Gather(placed, available, {windows_, row_step, n ? parity_stride : 1});
    }
    for (size_t n = 0; n < kTail; ++n) result.tail[n] = sources[tail_place(size(), n)];
    return result;
}

void TurboCode::encode(std::span<const uint8_t> bits, std::span<uint8_t> streams) const {
    const size_t count = size();
    require(bits.size() == count && streams.size() == coded_size(), "the block has a wrong length");
    uint8_t own[kLargest + 8], tail[kTail];
    std::fill_n(std::ranges::copy(bits, own).out, 8, 0);
    std::ranges::copy(bits, streams.begin());
    modemkit::vectorised<encode_parity>(own, count, &streams[count + 4], tail);
    const uint16_t* order = interleaver_.data();
#pragma GCC unroll 8
    for (size_t k = 0; k < count; ++k) own[k] = bits[order[k]];
    modemkit::vectorised<encode_parity>(own, count, &streams[2 * (count + 4)], tail + kTail / 2);
    for (size_t n = 0; n < kTail; ++n) streams[tail_place(count, n)] = tail[n];
}

}  // namespace satlte
