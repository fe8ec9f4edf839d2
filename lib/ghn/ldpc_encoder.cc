// Encodes on packed bits, a limb at a time.
#include <algorithm>
#include <array>
#include <cstring>

#include "ldpc_bits.h"
#include "ldpc_layout.h"

namespace ghn::ldpc {
namespace {

template <int kLimbs>
struct Column {
    std::array<uint64_t, kLimbs> limbs{};

    void add(const uint8_t* bits, unsigned position) {
        for (int i = 0; i < kLimbs; ++i) limbs[i] ^= limb_at(bits + i * 7, position);
    }
    void add(const Column& other) {
        for (int i = 0; i < kLimbs; ++i) limbs[i] ^= other.limbs[i];
    }
    void write(BitWriter& writer, int expansion) const {
        for (int i = 0; i < kLimbs - 1; ++i) writer.put(limbs[i], kLimbBits);
        writer.put(limbs.back(), expansion - (kLimbs - 1) * kLimbBits);
    }
};

// Appends the parity to the information in `word`. Row 0 gives the second parity column, the sum
// of the other rows gives the first, and the staircase gives the rest.
template <int kLimbs>
void add_parity(const Layout& code, uint8_t* word) {
    using Bits = Column<kLimbs>;
    const int size = code.expansion, first = code.info_columns, rows = code.rows.size();

    // A column written twice over can be read at any rotation.
    uint8_t twice[kColumns][2 * kLimbs * 7 + kSlack] = {};
    const auto keep = [&](int column, const Bits& bits) {
        BitWriter writer(twice[column]);
        bits.write(writer, size);
        bits.write(writer, size);
    };
    // The columns that are not yet known are still zero.
    const auto row_sum = [&](int row) {
        Bits sum;
        for (const Edge& edge : code.rows[row]) sum.add(twice[edge.column], edge.shift);
        return sum;
    };

    for (int column = 0; column < first; ++column) {
        if (size % 8 == 0) {  // the second copy begins at an octet, too
            std::memcpy(twice[column], word + column * size / 8, kLimbs * 7);
            std::memcpy(twice[column] + size / 8, word + column * size / 8, kLimbs * 7);
            continue;
        }
        Bits bits;
        bits.add(word, column * size);
        keep(column, bits);
    }
    Bits parity[kMaxRows + 1];
    keep(first + 1, parity[1] = row_sum(0));
    for (int row = 1; row < rows; ++row) parity[0].add(parity[row + 1] = row_sum(row));
    keep(first, parity[0]);
    for (int row = 1; row < rows - 1; ++row) {
        if (row > 1) parity[row + 1].add(parity[row]);
        const auto edge = std::ranges::find(code.rows[row], first, &Edge::column);
        if (edge != code.rows[row].end()) parity[row + 1].add(twice[first], edge->shift);
    }
    BitWriter writer(word + code.info_bits() / 8);
    for (int row = 0; row < rows; ++row) parity[row].write(writer, size);
}

constexpr std::array kByLimbs = {add_parity<1>, add_parity<2>, add_parity<3>, add_parity<4>,
                                 add_parity<5>, add_parity<6>, add_parity<7>};
static_assert(kByLimbs.size() * kLimbBits >= kMaxExpansion);

}  // namespace

void encode(const Layout& code, const uint8_t* info, size_t blocks, uint8_t* words) {
    const size_t info_octets = code.info_bits() / 8;
    uint8_t word[kWordOctets] = {}, sent[kWordOctets] = {};
    for (size_t block = 0; block < blocks; ++block) {
        std::memcpy(word, info + block * info_octets, info_octets);
        kByLimbs[(code.expansion - 1) / kLimbBits](code, word);

        const size_t start = block * code.coded_bits;
        if (start % 8) sent[0] = words[start / 8];
        BitWriter writer(sent, start % 8);
        for (const Run& run : code.kept) {
            int done =
                run.place % 8 ? 0 : writer.put_octets(word + run.place / 8, run.length / 8) * 8;
            for (; done + kLimbBits < run.length; done += kLimbBits) {
                writer.put(limb_at(word, run.place + done), kLimbBits);
            }
            writer.put(limb_at(word, run.place + done), run.length - done);
        }
        std::memcpy(words + start / 8, sent, (start % 8 + code.coded_bits + 7) / 8);
    }
}

}  // namespace ghn::ldpc
