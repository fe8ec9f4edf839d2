// Encodes on packed bits, a limb at a time.
#include <algorithm>
#include <array>
#include <cstring>

#include "ldpc_bits.h"
#include "ldpc_layout.h"

namespace ghn::ldpc {
namespace {

// Appends the parity to the information in `word`. Row 0 gives the second parity column, the sum
// of the other rows gives the first, and the staircase gives the rest.
template <int kLimbs>
void add_parity(const Layout& code, uint8_t* word) {
    using Bits = Column<kLimbs>;
    const int size = code.expansion, first = code.info_columns, rows = code.rows.size();
    Columns<kLimbs> columns(code, word, first);
    auto& twice = columns.twice;
    Bits parity[kMaxRows + 1];
    parity[1] = columns.row_sum(0);
    parity[1].write_twice(twice[first + 1], size);
    for (int row = 1; row < rows; ++row) parity[0].add(parity[row + 1] = columns.row_sum(row));
    parity[0].write_twice(twice[first], size);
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
        for (const Run& run : code.kept) writer.put_run(word, run.place, run.length);
        std::memcpy(words + start / 8, sent, (start % 8 + code.coded_bits + 7) / 8);
    }
}

}  // namespace ghn::ldpc
