// Layered decoding in 8 bits. A lane is one check of a block row; lanes past the expansion repeat
// the first checks, so nothing is masked and every vector width gives the same result.
#include <algorithm>
#include <climits>
#include <cstring>

#include "ldpc_layout.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ldpc_decoder.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ghn::ldpc::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<int8_t, kMaxLanes> kSoft;
constexpr hn::CappedTag<uint8_t, kMaxLanes> kSize;
using Softs = hn::Vec<decltype(kSoft)>;
using Sizes = hn::Vec<decltype(kSize)>;
constexpr int kLanes = hn::MaxLanes(kSoft);

constexpr int kMaxMessage = 47;

struct Workspace {
    alignas(64) SoftBit beliefs[kColumns * kColumnStride];
    alignas(64) SoftBit messages[kMaxEdges * kMaxExpansion];
};

// What a check has learnt from its bits.
struct Verdict {
    Sizes weakest;
    Softs to_weakest, to_others;  // the replies to a positive bit
};

HWY_INLINE Softs load_column(const SoftBit* beliefs, int column, int place, int expansion) {
    if (place >= expansion) place -= expansion;
    return hn::LoadU(kSoft, beliefs + column * kColumnStride + place);
}

HWY_INLINE Sizes size_of(Softs soft) {
    return hn::BitCast(kSize, hn::Abs(soft));
}

HWY_INLINE Softs negate_where_negative(Softs value, Softs sign) {
    const Softs zero = hn::Zero(kSoft);
    return hn::IfThenElse(hn::Lt(sign, zero), hn::Sub(zero, value), value);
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

// Updates one block row, and returns how many of its checks disagreed with their bits.
template <bool kFirstPass>
HWY_INLINE int update_row(const std::vector<Edge>& row, int expansion, SoftBit* beliefs,
                          SoftBit* messages) {
    const Edge *const begin = row.data(), *const end = begin + row.size();
    Verdict verdicts[kMaxExpansion / kLanes];
    int failed = 0;

    // Each message gives way to what its bit believes without it.
    SoftBit* slot = messages;
    for (int check = 0; check < expansion; check += kLanes) {
        Sizes first = hn::Set(kSize, UINT8_MAX), second = first, third = first;
        Softs parity = hn::Zero(kSoft);
        for (const Edge* edge = begin; edge != end; ++edge, slot += kLanes) {
            const int shift = kFirstPass ? edge->first_pass : edge->later_pass;
            Softs bit = load_column(beliefs, edge->column, check + shift, expansion);
            if (!kFirstPass) bit = hn::SaturatedSub(bit, hn::Load(kSoft, slot));
            hn::Store(bit, kSoft, slot);
            parity = hn::Xor(parity, bit);
            const Sizes size = size_of(bit);
            third = hn::Min(third, hn::Max(second, size));
            second = hn::Min(second, hn::Max(first, size));
            first = hn::Min(first, size);
        }
        verdicts[check / kLanes] = judge(first, second, third, parity);
        failed +=
            hn::CountTrue(kSoft, hn::And(hn::Lt(parity, hn::Zero(kSoft)),
                                         hn::FirstN(kSoft, std::min(kLanes, expansion - check))));
    }

    slot = messages;
    for (int check = 0; check < expansion; check += kLanes) {
        const Verdict verdict = verdicts[check / kLanes];
        for (const Edge* edge = begin; edge != end; ++edge, slot += kLanes) {
            SoftBit* column = beliefs + edge->column * kColumnStride;
            const Softs bit = hn::Load(kSoft, slot);
            const auto weakest = hn::RebindMask(kSoft, hn::Eq(size_of(bit), verdict.weakest));
            const Softs reply = hn::IfThenElse(weakest, verdict.to_weakest, verdict.to_others);
            const Softs belief = hn::SaturatedAdd(bit, negate_where_negative(reply, bit));
            // Only what saturation let in may be taken out again, or strong beliefs wear away.
            hn::Store(hn::Sub(belief, bit), kSoft, slot);
            hn::Store(belief, kSoft, column + check);
            if (check == 0) hn::StoreU(belief, kSoft, column + expansion);
        }
    }
    return failed;
}

template <bool kFirstPass>
int pass(const Layout& code, Workspace& work) {
    const int padded = (code.expansion + kLanes - 1) / kLanes * kLanes;
    SoftBit* messages = work.messages;
    int failed = 0;
    for (const auto& row : code.rows) {
        failed += update_row<kFirstPass>(row, code.expansion, work.beliefs, messages);
        messages += row.size() * padded;
    }
    return failed;
}

bool is_codeword(const Layout& code, const SoftBit* beliefs) {
    const int expansion = code.expansion;
    for (const auto& row : code.rows) {
        for (int check = 0; check < expansion; check += kLanes) {
            Softs parity = hn::Zero(kSoft);
            for (const Edge& edge : row) {
                const int place = check + edge.between_passes;
                parity = hn::Xor(parity, load_column(beliefs, edge.column, place, expansion));
            }
            if (!hn::AllFalse(kSoft, hn::Lt(parity, hn::Zero(kSoft)))) return false;
        }
    }
    return true;
}

// Packs the information bits, and returns whether each of them leans one way or the other.
bool decide(const Layout& code, const SoftBit* beliefs, uint8_t* info) {
    const int expansion = code.expansion, count = code.info_bits();
    alignas(64) SoftBit bits[kColumns * kMaxExpansion];
    Sizes weakest = hn::Set(kSize, UINT8_MAX);
    for (int column = 0; column < code.info_columns; ++column) {
        const int first = code.first_bit[column];
        for (int i = 0; i < expansion; i += kLanes) {
            const Softs belief = load_column(beliefs, column, first + i, expansion);
            weakest = hn::Min(weakest, size_of(belief));
            hn::StoreU(belief, kSoft, bits + column * expansion + i);
        }
    }
    int i = 0;
    for (; kLanes >= 8 && i + kLanes <= count; i += kLanes) {
        hn::StoreMaskBits(kSoft, hn::Lt(hn::Load(kSoft, bits + i), hn::Zero(kSoft)), info + i / 8);
    }
    for (; i < count; i += 8) {
        unsigned octet = 0;
        for (int bit = 0; bit < 8; ++bit) octet |= unsigned{bits[i + bit] < 0} << bit;
        info[i / 8] = octet;
    }
    return hn::AllFalse(kSize, hn::Eq(weakest, hn::Zero(kSize)));
}

}  // namespace

LdpcCode::Result decode_word(const Layout& code, const SoftBit* soft, uint8_t* info,
                             int max_iterations) {
    Workspace work;
    for (const Run& run : code.loads) {
        std::memcpy(work.beliefs + run.place, soft + run.sent, run.length);
    }
    for (const Run& run : code.erasures) std::memset(work.beliefs + run.place, 0, run.length);

    for (int iteration = 1;; ++iteration) {
        iteration == 1 ? pass<true>(code, work) : pass<false>(code, work);
        if (is_codeword(code, work.beliefs) && decide(code, work.beliefs, info)) {
            return {true, iteration};
        }
        if (iteration >= max_iterations) {
            decide(code, work.beliefs, info);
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
