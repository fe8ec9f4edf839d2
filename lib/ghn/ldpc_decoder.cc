// Layered decoding in 8 bits. A lane is one check of a block row; lanes past the expansion repeat
// the first checks, so nothing is masked and every vector width gives the same result.
#include <algorithm>
#include <cmath>

#include "ldpc_layout.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ldpc_decoder.cc"
#include <hwy/foreach_target.h>

#include "highway_extras.h"
#include "ldpc_columns.h"

HWY_BEFORE_NAMESPACE();
namespace ghn::ldpc::HWY_NAMESPACE {
namespace {

using Steps = std::span<const Step>;

// A belief less a message always fits 8 bits, so a belief stays the exact sum of its soft bit and
// its messages. Otherwise the soft bit wears away, and a word that is nearly right falls apart.
constexpr int kMaxMessage = 63;
constexpr int kMaxBelief = INT8_MAX - kMaxMessage;

struct Workspace {
    alignas(64) SoftBit beliefs[kColumns * kColumnStride];
    alignas(64) SoftBit messages[kMaxEdges * kMaxExpansion];
};

// What a check has learnt from its bits.
struct Verdict {
    // Spelt out: on ARM, GCC would compile an implicit constructor for another vector target.
    HWY_INLINE Verdict() {}
    HWY_INLINE Verdict(Sizes weakest, Softs to_weakest, Softs to_others)
        : weakest(weakest), to_weakest(to_weakest), to_others(to_others) {}

    Sizes weakest;
    Softs to_weakest, to_others;  // the replies to a positive bit
};

struct Signed {
    static SoftBit from_soft(SoftBit soft) { return std::max<SoftBit>(soft, -INT8_MAX); }
    static HWY_INLINE Softs from_soft(Softs soft) {
        return hn::Max(soft, hn::Set(kSoft, -INT8_MAX));
    }
    static HWY_INLINE auto is_one(Softs belief) { return hn::Lt(belief, hn::Zero(kSoft)); }
    static HWY_INLINE Sizes size(Softs belief) { return hn::BitCast(kSize, hn::Abs(belief)); }
};

HWY_INLINE Softs negate_where_negative(Softs value, Softs sign) {
    return ghn::HWY_NAMESPACE::signed_by(value, hn::Or(sign, hn::Set(kSoft, 1)));
}

// ln(1 + exp(-x)), as a straight line.
HWY_INLINE Sizes correction(Sizes x) {
    const Sizes zero = hn::Zero(kSize);
    const Sizes rest = hn::SaturatedSub(hn::Set(kSize, 9), x);
    return hn::AverageRound(hn::AverageRound(rest, zero), zero);
}

// The reliability of the sum of two bits, given theirs: low <= high.
HWY_INLINE Sizes combine(Sizes low, Sizes high) {
    return hn::SaturatedSub(hn::Add(low, correction(hn::SaturatedAdd(high, low))),
                            correction(hn::Sub(high, low)));
}

// Sum-product over the three weakest bits, which all but decide a check's replies.
HWY_INLINE Verdict judge(Sizes first, Sizes second, Sizes third, Softs parity) {
    const Sizes limit = hn::Set(kSize, kMaxMessage);
    const Sizes rest = combine(second, third);
    const Sizes all = combine(hn::Min(first, rest), hn::Max(first, rest));
    return {first, negate_where_negative(hn::BitCast(kSoft, hn::Min(rest, limit)), parity),
            negate_where_negative(hn::BitCast(kSoft, hn::Min(all, limit)), parity)};
}

// Each message of a chunk gives way to what its bit believes without it. Returns how many of the
// first `count` checks disagree with their bits.
template <bool kFirstPass, int kUsed>
HWY_INLINE int listen(Steps steps, const SoftBit* beliefs, SoftBit* slot, int count,
                      Verdict* verdicts) {
    Sizes first[kVectors], second[kVectors], third[kVectors];
    Softs parity[kVectors];
    for (int v = 0; v < kUsed; ++v) {
        first[v] = second[v] = third[v] = hn::Set(kSize, UINT8_MAX);
        parity[v] = hn::Zero(kSoft);
    }
#pragma GCC unroll 2
    for (const Step& step : steps) {
        const SoftBit* column = beliefs + (kFirstPass ? step.first_pass : step.later_pass);
        for (int v = 0; v < kUsed; ++v, slot += kLanes) {
            Softs bit = hn::LoadU(kSoft, column + v * kLanes);
            if (!kFirstPass) bit = hn::SaturatedSub(bit, hn::Load(kSoft, slot));
            hn::Store(bit, kSoft, slot);
            parity[v] = hn::Xor(parity[v], bit);
            const Sizes size = Signed::size(bit);
            third[v] = hn::Min(third[v], hn::Max(second[v], size));
            second[v] = hn::Min(second[v], hn::Max(first[v], size));
            first[v] = hn::Min(first[v], size);
        }
    }
    int failed = 0;
    for (int v = 0; v < kUsed; ++v) {
        verdicts[v] = judge(first[v], second[v], third[v], parity[v]);
        const auto counted = hn::FirstN(kSoft, std::clamp(count - v * kLanes, 0, kLanes));
        failed += hn::CountTrue(kSoft, hn::And(Signed::is_one(parity[v]), counted));
    }
    return failed;
}

// Adds a chunk's replies to its bits. The first chunk also goes after the end of each column.
template <bool kFirstChunk, int kUsed>
HWY_INLINE void reply(Steps steps, const Verdict* HWY_RESTRICT verdicts, int expansion,
                      SoftBit* HWY_RESTRICT beliefs, SoftBit* HWY_RESTRICT slot) {
    const Softs highest = hn::Set(kSoft, kMaxBelief);
#pragma GCC unroll 2
    for (const Step& step : steps) {
        SoftBit* column = beliefs + step.store;
        for (int v = 0; v < kUsed; ++v, slot += kLanes, column += kLanes) {
            const Verdict& verdict = verdicts[v];
            const Softs bit = hn::Load(kSoft, slot);
            const auto weakest = hn::RebindMask(kSoft, hn::Eq(Signed::size(bit), verdict.weakest));
            const Softs message = hn::IfThenElse(weakest, verdict.to_weakest, verdict.to_others);
            // Seen from the bit's own side, no message can take it below the lowest belief.
            const Softs size = hn::SaturatedAdd(hn::Abs(bit), message);
            const Softs belief = negate_where_negative(hn::Min(size, highest), bit);
            // Only what the limit let in may be taken out again.
            hn::Store(hn::Sub(belief, bit), kSoft, slot);
            hn::Store(belief, kSoft, column);
            if (kFirstChunk) hn::StoreU(belief, kSoft, column + expansion);
        }
    }
}

// Updates a block row, whose first step is `start`. Returns how many checks disagreed.
template <bool kFirstPass>
HWY_NOINLINE int update_row(const Layout& code, size_t start, size_t edges, Workspace& work) {
    // Where the checks end in the first half of a chunk, its other half is left out.
    constexpr int kHalf = (kVectors + 1) / 2;
    const int expansion = code.expansion, rest = expansion % kChunk;
    const bool halved = expansion > kChunk && rest && rest <= kHalf * kLanes;
    const int whole = (expansion + kChunk - 1) / kChunk - halved;
    Verdict verdicts[kMaxExpansion / kChunk][kVectors];
    const auto steps = [&](int c) { return Steps{code.steps.data() + start + c * edges, edges}; };
    const auto slots = [&](int c) { return work.messages + (start + c * edges) * kChunk; };
    int failed = 0;
    for (int c = 0; c < whole; ++c) {
        failed += listen<kFirstPass, kVectors>(steps(c), work.beliefs, slots(c),
                                               expansion - c * kChunk, verdicts[c]);
    }
    if (halved) {
        failed += listen<kFirstPass, kHalf>(steps(whole), work.beliefs, slots(whole), rest,
                                            verdicts[whole]);
    }
    reply<true, kVectors>(steps(0), verdicts[0], expansion, work.beliefs, slots(0));
    for (int c = 1; c < whole; ++c) {
        reply<false, kVectors>(steps(c), verdicts[c], expansion, work.beliefs, slots(c));
    }
    if (halved)
        reply<false, kHalf>(steps(whole), verdicts[whole], expansion, work.beliefs, slots(whole));
    return failed;
}

// Half the checks of a random word fail. Few of the words that would still
// decode stay above this curve, which allows for punctured bits and for chance in a short word.
bool is_hopeless(const Layout& code, int failed, int iteration) {
    const int length = kColumns * code.expansion, checks = length - code.info_bits();
    const int per_mille = 320 + 400 * (length - code.coded_bits) / length + 600 / iteration;
    return failed > checks * per_mille / 1000 + static_cast<int>(1.25 * std::sqrt(checks));
}

}  // namespace

LdpcCode::Result decode_word(const Layout& code, const SoftBit* soft, uint8_t* info,
                             int max_iterations) {
    Workspace work;
    load<Signed>(code, soft, work.beliefs);

    const size_t chunks = (code.expansion + kChunk - 1) / kChunk, rows = code.rows.size();
    for (int iteration = 1, mean_failed = 0;; ++iteration) {
        int failed = 0;
        for (size_t row = 0, start = 0; row < rows; ++row) {
            const size_t edges = code.rows[row].size();
            const int row_failed = iteration == 1 ? update_row<true>(code, start, edges, work)
                                                  : update_row<false>(code, start, edges, work);
            failed += row_failed;
            start += chunks * edges;
            // A row that found little wrong may have mended the last bits.
            const bool promising = iteration > 1 && row_failed <= code.expansion / 16;
            const Order& order = code.after_row[row];
            if ((promising || row + 1 == rows) && is_codeword<Signed>(code, order, work.beliefs) &&
                decide<Signed>(code, order, work.beliefs, info)) {
                return {true, iteration};
            }
        }
        mean_failed = iteration == 1 ? failed : (mean_failed + failed) / 2;
        if (iteration >= max_iterations || is_hopeless(code, mean_failed, iteration)) {
            decide<Signed>(code, code.after_row.back(), work.beliefs, info);
            return {false, iteration};
        }
    }
}

}  // namespace ghn::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ghn::ldpc {

HWY_EXPORT(decode_word);

LdpcCode::Result decode(const Layout& code, const SoftBit* soft, uint8_t* info,
                        int max_iterations) {
    return HWY_DYNAMIC_DISPATCH(decode_word)(code, soft, info, max_iterations);
}

}  // namespace ghn::ldpc
#endif
