#include "ghn/ldpc.h"

#include <algorithm>

#include "ghn/kit.h"
#include "ldpc_layout.h"

namespace ghn {
namespace {

using Shifts = std::vector<std::vector<int>>;
using ldpc::kColumns;
constexpr int kPunctured = -1;

void check_sizes(const Shifts& shifts, int expansion) {
    require(shifts.size() >= 3 && shifts.size() <= ldpc::kMaxRows, "a code has 3 to 12 block rows");
    require(expansion >= 1 && expansion <= ldpc::kMaxExpansion, "the expansion must be 1 to 384");
    require((kColumns - shifts.size()) * expansion % 8 == 0, "a block must be whole bytes");
    int edges = 0;
    for (const auto& row : shifts) {
        require(row.size() == kColumns, "a code has 24 block columns");
        for (const int shift : row) {
            require(shift >= -1 && shift < expansion, "a shift must be -1 or below the expansion");
            edges += shift >= 0;
        }
    }
    require(edges <= ldpc::kMaxEdges, "a code has at most 96 non-zero blocks");
}

// The encoder needs a staircase from the second parity column on (the last row may take that
// column once more), and a first parity column whose blocks add up to the identity.
void check_parity_part(const Shifts& shifts, int expansion) {
    const int rows = shifts.size(), first = kColumns - rows;
    std::vector<bool> sum(expansion);
    sum[0] = true;
    bool fits = shifts[0][first] < 0;
    for (int row = 0; row < rows; ++row) {
        if (shifts[row][first] >= 0) sum[shifts[row][first]].flip();
        for (int step = row == rows - 1 ? 2 : 1; step < rows; ++step) {
            fits &= shifts[row][first + step] == (step == row || step == row + 1 ? 0 : -1);
        }
    }
    require(fits && std::ranges::count(sum, true) == 0, "the parity part is not that of G.9960");
}

// Where a chunk of an edge lies, given the shift of the row that wrote each column last.
uint16_t place(const ldpc::Edge& edge, int check, const std::vector<int>& written, int size) {
    return edge.column * ldpc::kColumnStride +
           (check + edge.shift - written[edge.column] + size) % size;
}

ldpc::Order order(const ldpc::Layout& code, const std::vector<int>& written) {
    const int size = code.expansion;
    ldpc::Order result;
    for (const auto& row : code.rows) {
        for (int check = 0; check < size; check += ldpc::kChunk) {
            for (const auto& edge : row) result.chunks.push_back(place(edge, check, written, size));
        }
    }
    for (const int shift : written) result.first_bits.push_back((size - shift) % size);
    return result;
}

void arrange_edges(const Shifts& shifts, ldpc::Layout& code) {
    const int size = code.expansion;
    std::vector<int> first(kColumns), later(kColumns);
    for (const auto& row : shifts) {
        auto& edges = code.rows.emplace_back();
        for (int c = 0; c < kColumns; ++c) {
            if (row[c] >= 0) edges.push_back({c, later[c] = row[c]});
        }
    }
    for (const auto& row : code.rows) {
        for (int check = 0; check < size; check += ldpc::kChunk) {
            for (const auto& edge : row) {
                code.steps.push_back(
                    {place(edge, check, first, size), place(edge, check, later, size),
                     static_cast<uint16_t>(edge.column * ldpc::kColumnStride + check)});
            }
        }
        for (const auto& edge : row) first[edge.column] = later[edge.column] = edge.shift;
        code.after_row.push_back(order(code, later));
    }
}

void extend(std::vector<ldpc::Run>& runs, int sent, int place) {
    if (!runs.empty()) {
        ldpc::Run& run = runs.back();
        if (run.place + run.length == place &&
            (sent == kPunctured || run.sent + run.length == sent)) {
            ++run.length;
            return;
        }
    }
    runs.push_back({sent, place, 1});
}

void arrange_runs(const std::vector<int>& punctured, ldpc::Layout& code) {
    const int length = kColumns * code.expansion;
    std::vector<int> sent(length);
    for (const int position : punctured) {
        require(position >= 0 && position < length, "a punctured position lies outside the word");
        sent[position] = kPunctured;
    }
    for (int position = 0; position < length; ++position) {
        if (sent[position] == kPunctured) continue;
        sent[position] = code.coded_bits++;
        extend(code.kept, sent[position], position);
    }
    require(code.coded_bits >= code.info_bits(), "more bits are punctured than there is parity");
    for (int c = 0; c < kColumns; ++c) {
        for (int i = 0; i < code.expansion + ldpc::kChunk; ++i) {
            const int from = sent[c * code.expansion + i % code.expansion];
            extend(from == kPunctured ? code.erasures : code.loads, from,
                   c * ldpc::kColumnStride + i);
        }
    }
}

}  // namespace

struct LdpcCode::Impl : ldpc::Layout {};

LdpcCode::LdpcCode(const Shifts& shifts, int expansion, const std::vector<int>& punctured) {
    check_sizes(shifts, expansion);
    check_parity_part(shifts, expansion);
    auto code = std::make_unique<Impl>();
    code->expansion = expansion;
    code->info_columns = kColumns - shifts.size();
    arrange_edges(shifts, *code);
    arrange_runs(punctured, *code);
    ldpc::arrange_peels(punctured, *code);
    impl_ = std::move(code);
}

LdpcCode::~LdpcCode() = default;

size_t LdpcCode::info_bits() const {
    return impl_->info_bits();
}

size_t LdpcCode::coded_bits() const {
    return impl_->coded_bits;
}

void LdpcCode::encode(const uint8_t* info, size_t blocks, uint8_t* words) const {
    ldpc::encode(*impl_, info, blocks, words);
}

LdpcCode::Result LdpcCode::decode(const SoftBit* soft, uint8_t* info, int max_iterations) const {
    if (max_iterations > 0 && ldpc::check(*impl_, soft, info)) return {true, 1};
    if (const int passes = ldpc::skim(*impl_, soft, info, max_iterations)) return {true, passes};
    return ldpc::decode(*impl_, soft, info, max_iterations);
}

}  // namespace ghn
