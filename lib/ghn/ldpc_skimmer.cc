// A first try at a word, which mends one with few errors in two thirds of the decoder's time. It is
// layered min-sum that keeps no messages, so a check hears its own last reply again. That loses
// words near the threshold; the decoder then starts afresh.
#include <array>

#include "ldpc_layout.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ldpc_skimmer.cc"
#include <hwy/foreach_target.h>

#include "ldpc_columns.h"

HWY_BEFORE_NAMESPACE();
namespace ghn::ldpc::HWY_NAMESPACE {
namespace {

constexpr int kMostPasses = 4;

HWY_INLINE Sizes octets(int value) {
    return hn::Set(kSize, value);
}

// Twice the size, plus the bit. Such octets order by size, and their XOR holds the parity.
struct SizeAndBit {
    static SoftBit from_soft(SoftBit soft) {
        return 2 * std::min(std::abs(soft), 127) + (soft < 0);
    }
    static HWY_INLINE Softs from_soft(Softs soft) {
        const Softs size =
            hn::BitCast(kSoft, hn::Min(hn::BitCast(kSize, hn::Abs(soft)), octets(127)));
        const Softs twice = size + size;
        return hn::IfThenElse(soft < hn::Zero(kSoft), twice + hn::Set(kSoft, 1), twice);
    }
    static HWY_INLINE auto is_one(Softs belief) { return hn::TestBit(belief, hn::Set(kSoft, 1)); }
    static HWY_INLINE Sizes size(Softs belief) {
        return hn::And(hn::BitCast(kSize, belief), octets(0xFE));
    }
};

// Three quarters of a belief's size, and under 128.
HWY_INLINE Sizes reply_by(Sizes belief) {
    const Sizes scaled = hn::AverageRound(belief, hn::AverageRound(belief, hn::Zero(kSize)));
    return hn::And(hn::Min(scaled, octets(126)), octets(0xFE));
}

// A belief of 128 or more is sure, and might overflow if it grew.
HWY_INLINE auto has_room(Sizes belief) {
    return hn::RebindMask(kSize, hn::BitCast(kSoft, belief) > hn::Set(kSoft, -1));
}

// By a sample of its bits: a check has, on average, less than one that is doubtful or punctured.
bool is_easy(const Layout& code, const SoftBit* soft) {
    constexpr int kSamples = 8, kDoubtful = 2 * kSoftSteps;
    int doubtful = 0;
    for (int i = 0; i < kSamples * kVectors; ++i) {
        const int from = (code.coded_bits - kChunk) / (kSamples - 1) * (i / kVectors);
        const Softs size = hn::Abs(hn::LoadU(kSoft, soft + from + i % kVectors * kLanes));
        doubtful += hn::CountTrue(kSize, hn::BitCast(kSize, size) < octets(kDoubtful));
    }
    const float punctured = 1 - static_cast<float>(code.coded_bits) / (kColumns * code.expansion);
    return (punctured + doubtful * (1.f / (kSamples * kChunk))) * code.rows.back().size() < 1;
}

// Updates a block row, and returns how many checks disagreed.
template <int kChunks>
int skim_row(const Step* steps, int edges, bool first_pass, int expansion, uint8_t* beliefs) {
    constexpr int kCount = kChunks * kVectors;
    const auto which = first_pass ? &Step::first_pass : &Step::later_pass;
    const auto bits_at = [&](int edge, int v) HWY_ATTR {
        return hn::LoadU(
            kSize, beliefs + steps[v / kVectors * edges + edge].*which + v % kVectors * kLanes);
    };

    Sizes weakest[kCount], second[kCount], parity[kCount];
    for (int v = 0; v < kCount; ++v) {
        weakest[v] = second[v] = octets(UINT8_MAX);
        parity[v] = hn::Zero(kSize);
    }
    for (int edge = 0; edge < edges; ++edge) {
        for (int v = 0; v < kCount; ++v) {
            const Sizes bit = bits_at(edge, v);
            parity[v] = hn::Xor(parity[v], bit);
            second[v] = hn::Min(second[v], hn::Max(weakest[v], bit));
            weakest[v] = hn::Min(weakest[v], bit);
        }
    }

    // Only the weakest bit can change sides. The others grow or shrink by less than their size.
    int failed = 0;
    Sizes mended[kCount], change[kCount];
    for (int v = 0; v < kCount; ++v) {
        const auto fails = hn::TestBit(parity[v], octets(1));
        failed += hn::CountTrue(kSize, fails);
        const Sizes own = hn::And(weakest[v], octets(0xFE)), reply = reply_by(second[v]);
        const Sizes to_others = hn::Min(reply_by(weakest[v]), own);
        change[v] = hn::IfThenElse(fails, hn::Zero(kSize) - to_others, to_others);
        const Sizes turned = reply - own + hn::AndNot(weakest[v], octets(1));
        const Sizes doubted = hn::IfThenElse(reply > own, turned, weakest[v] - reply);
        mended[v] = hn::IfThenElse(fails, doubted,
                                   hn::IfThenElse(has_room(own), weakest[v] + reply, weakest[v]));
    }

    for (int edge = 0; edge < edges; ++edge) {
        Sizes column[kCount];
        for (int v = 0; v < kCount; ++v) {
            const Sizes bit = bits_at(edge, v);
            const Sizes moved = hn::IfThenElse(has_room(bit), bit + change[v], bit);
            column[v] = hn::IfThenElse(bit == weakest[v], mended[v], moved);
        }
        uint8_t* to = beliefs + steps[edge].store;
        for (int v = 0; v < kCount; ++v) hn::Store(column[v], kSize, to + v * kLanes);
        for (int v = 0; v < kVectors; ++v)
            hn::StoreU(column[v], kSize, to + expansion + v * kLanes);
    }
    return failed;
}

}  // namespace

int skim_word(const Layout& code, const SoftBit* soft, uint8_t* info, int max_passes) {
    static constexpr std::array kByChunks = {skim_row<3>, skim_row<4>, skim_row<5>, skim_row<6>};
    static_assert((kByChunks.size() + 2) * kChunk == kMaxExpansion);
    // Short blocks have too few vectors in a row to gain.
    if (code.expansion <= 2 * kChunk || !is_easy(code, soft)) return 0;
    alignas(64) SoftBit beliefs[kColumns * kColumnStride];
    load<SizeAndBit>(code, soft, beliefs);

    const int chunks = (code.expansion + kChunk - 1) / kChunk, rows = code.rows.size();
    int limit = rows * chunks * kChunk / 3;  // of failed checks in a pass
    for (int pass = 1; pass <= std::min(max_passes, kMostPasses); ++pass) {
        int failed = 0;
        const Step* steps = code.steps.data();
        for (int row = 0; row < rows; ++row) {
            const int edges = code.rows[row].size();
            const int row_failed = kByChunks[chunks - 3](steps, edges, pass == 1, code.expansion,
                                                         reinterpret_cast<uint8_t*>(beliefs));
            steps += chunks * edges;
            if ((failed += row_failed) > limit) return 0;
            const bool promising =
                row_failed <= code.expansion / 16 && (pass > 1 || row + 1 == rows);
            const Order& order = code.after_row[row];
            if (promising && is_codeword<SizeAndBit>(code, order, beliefs)) {
                return decide<SizeAndBit>(code, order, beliefs, info) ? pass : 0;
            }
        }
        limit = failed / 2;
    }
    return 0;
}

}  // namespace ghn::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ghn::ldpc {

HWY_EXPORT(skim_word);

int skim(const Layout& code, const SoftBit* soft, uint8_t* info, int max_passes) {
    return HWY_DYNAMIC_DISPATCH(skim_word)(code, soft, info, max_passes);
}

}  // namespace ghn::ldpc
#endif
