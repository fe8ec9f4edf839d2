// A code word's bits in the columns that both decoders work on. Highway includes this file once for
// each vector path. A `Form` says how an octet holds a belief: `from_soft`, `is_one` (which must
// also hold for the XOR of several) and `size`.
#if defined(GHN_LDPC_COLUMNS) == defined(HWY_TARGET_TOGGLE)
#ifdef GHN_LDPC_COLUMNS
#undef GHN_LDPC_COLUMNS
#else
#define GHN_LDPC_COLUMNS
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <cstring>
#include <span>

#include "ldpc_bits.h"

HWY_BEFORE_NAMESPACE();
namespace ghn::ldpc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<int8_t, kChunk> kSoft;
constexpr hn::CappedTag<uint8_t, kChunk> kSize;
using Softs = hn::Vec<decltype(kSoft)>;
using Sizes = hn::Vec<decltype(kSize)>;
constexpr int kLanes = hn::MaxLanes(kSoft);
constexpr int kVectors = kChunk / kLanes;

template <class Form>
void load(const Layout& code, const SoftBit* soft, SoftBit* beliefs) {
    for (const auto [sent, place, length] : code.loads) {
        if (length < kLanes) {
            std::transform(soft + sent, soft + sent + length, beliefs + place,
                           [](SoftBit bit) { return Form::from_soft(bit); });
            continue;
        }
        for (int i = 0; i < length; i += kLanes) {
            const int at = std::min(i, length - kLanes);  // the last vector overlaps the one before
            hn::StoreU(Form::from_soft(hn::LoadU(kSoft, soft + sent + at)), kSoft,
                       beliefs + place + at);
        }
    }
    for (const Run& run : code.erasures) std::memset(beliefs + run.place, 0, run.length);
}

template <class Form>
bool is_codeword(const Layout& code, const Order& order, const SoftBit* beliefs) {
    const uint16_t* next = order.chunks.data();
    for (const auto& row : code.rows) {
        for (int check = 0; check < code.expansion; check += kChunk, next += row.size()) {
            Softs parity[kVectors];
            for (Softs& sum : parity) sum = hn::Zero(kSoft);
#pragma GCC unroll 4
            for (const uint16_t place : std::span{next, row.size()}) {
                for (int v = 0; v < kVectors; ++v) {
                    parity[v] = hn::Xor(parity[v], hn::LoadU(kSoft, beliefs + place + v * kLanes));
                }
            }
            for (int v = 1; v < kVectors; ++v) parity[0] = hn::Or(parity[0], parity[v]);
            if (!hn::AllFalse(kSoft, Form::is_one(parity[0]))) return false;
        }
    }
    return true;
}

// Packs the information bits, and returns whether each of them leans one way or the other.
template <class Form>
bool decide(const Layout& code, const Order& order, const SoftBit* beliefs, uint8_t* info) {
    const int expansion = code.expansion;
    uint8_t octets[kWordOctets];
    BitWriter writer(octets);
    Sizes weakest = hn::Set(kSize, UINT8_MAX);
    for (int column = 0; column < code.info_columns; ++column) {
        int place = order.first_bits[column];
        for (int done = 0; done < expansion; done += kLimbBits, place += kLimbBits) {
            if (place >= expansion) place -= expansion;
            uint64_t limb = 0;
            for (int lane = 0; lane < kLimbBits; lane += kLanes) {
                const Softs belief =
                    hn::LoadU(kSoft, beliefs + column * kColumnStride + place + lane);
                weakest = hn::Min(weakest, Form::size(belief));
                uint64_t signs = 0;
                hn::StoreMaskBits(kSoft, Form::is_one(belief), reinterpret_cast<uint8_t*>(&signs));
                limb |= signs << lane;
            }
            writer.put(limb, std::min(kLimbBits, expansion - done));
        }
    }
    std::memcpy(info, octets, code.info_bits() / 8);
    return hn::AllFalse(kSize, hn::Eq(weakest, hn::Zero(kSize)));
}

}  // namespace ghn::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
