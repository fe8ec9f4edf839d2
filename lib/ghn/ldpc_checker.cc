// The first look at a word: on a clean line its hard decisions are already a code word, which takes
// a twentieth of the decoder's time to see. The punctured bits follow from the checks in which each
// is the only unknown one. A doubtful bit ends the attempt, as a rule within the first vector.
#include <bitset>

#include "ldpc_bits.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ldpc_checker.cc"
#include <hwy/foreach_target.h>

#include "ldpc_columns.h"

HWY_BEFORE_NAMESPACE();
namespace ghn::ldpc::HWY_NAMESPACE {

// Packs the hard decisions, unless one of them has a log-likelihood ratio under 2.
bool pack_if_sure(const SoftBit* soft, int count, uint8_t* bits) {
    const Sizes sure = hn::Set(kSize, 2 * kSoftSteps);
    BitWriter writer(bits);
    for (int done = 0; done < count; done += kLimbBits) {
        const int from = std::min(done, count - kChunk);  // the last chunk overlaps the one before
        uint64_t limb = 0;
        for (int lane = 0; lane < kChunk; lane += kLanes) {
            const Softs values = hn::LoadU(kSoft, soft + from + lane);
            if (!hn::AllFalse(kSize, hn::BitCast(kSize, hn::Abs(values)) < sure)) return false;
            uint64_t signs = 0;
            hn::StoreMaskBits(kSoft, values < hn::Zero(kSoft), reinterpret_cast<uint8_t*>(&signs));
            limb |= signs << lane;
        }
        writer.put(limb >> (done - from), std::min(kLimbBits, count - done));
    }
    return true;
}

}  // namespace ghn::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ghn::ldpc {
namespace {

HWY_EXPORT(pack_if_sure);

// The word with zeros for its punctured bits.
void spread(const Layout& code, const uint8_t* sent, uint8_t* word) {
    BitWriter writer(word);
    int place = 0;
    const auto zeros_to = [&](int stop) {
        for (; place < stop; place += kLimbBits) writer.put(0, std::min(kLimbBits, stop - place));
    };
    for (const Run& run : code.kept) {
        zeros_to(run.place);
        writer.put_run(sent, run.sent, run.length);
        place = run.place + run.length;
    }
    zeros_to(kColumns * code.expansion);
}

template <int kLimbs>
bool complete(const Layout& code, const uint8_t* word, uint8_t* info) {
    using Bits = Column<kLimbs>;
    const int size = code.expansion;
    Columns<kLimbs> columns(code, word, kColumns);
    for (const Peel& peel : code.peels) {
        Bits found = columns.row_sum(peel.row), bits;
        for (int i = 0; i < kLimbs; ++i) found.limbs[i] &= peel.checks[i];
        typename Bits::Twice twice = {};
        found.write_twice(twice, size);
        bits.add(twice, size - peel.edge.shift);
        bits.add(columns.twice[peel.edge.column], 0);
        bits.write_twice(columns.twice[peel.edge.column], size);
    }
    for (size_t row = 0; row < code.rows.size(); ++row) {
        if (columns.row_sum(row).any(size)) return false;
    }
    uint8_t octets[kWordOctets];
    BitWriter writer(octets);
    for (int column = 0; column < code.info_columns; ++column)
        writer.put_run(columns.twice[column], 0, size);
    std::memcpy(info, octets, code.info_bits() / 8);
    return true;
}

constexpr std::array kByLimbs = {complete<1>, complete<2>, complete<3>, complete<4>,
                                 complete<5>, complete<6>, complete<7>};

}  // namespace

void arrange_peels(const std::vector<int>& punctured, Layout& code) {
    const int size = code.expansion;
    std::bitset<kColumns * kMaxExpansion> unknown;
    for (const int position : punctured) unknown.set(position);
    const auto bit_of = [&](Edge edge, int check) {
        return edge.column * size + (check + edge.shift) % size;
    };
    for (size_t before = 0; unknown.count() != before;) {
        before = unknown.count();
        for (size_t row = 0; row < code.rows.size(); ++row) {
            for (const Edge edge : code.rows[row]) {
                Peel peel{static_cast<int>(row), edge, {}};
                for (int check = 0; check < size; ++check) {
                    const auto lacks = [&](Edge other) { return unknown[bit_of(other, check)]; };
                    if (!lacks(edge) || std::ranges::count_if(code.rows[row], lacks) > 1) continue;
                    peel.checks[check / kLimbBits] |= uint64_t{1} << check % kLimbBits;
                    unknown.reset(bit_of(edge, check));
                }
                if (peel.checks != Peel{}.checks) code.peels.push_back(peel);
            }
        }
    }
    code.checkable = unknown.none() && code.coded_bits >= kChunk;
}

bool check(const Layout& code, const SoftBit* soft, uint8_t* info) {
    uint8_t sent[kWordOctets];
    if (!code.checkable || !HWY_DYNAMIC_DISPATCH(pack_if_sure)(soft, code.coded_bits, sent))
        return false;
    uint8_t word[kWordOctets] = {};
    spread(code, sent, word);
    return kByLimbs[(code.expansion - 1) / kLimbBits](code, word, info);
}

}  // namespace ghn::ldpc
#endif
