// Max-log MAP in 16 bits, with the extrinsic values scaled by 3/4. A window's metrics start some
// way inside its neighbours, from those of the last iteration. Every path gives the same result.
#include <algorithm>
#include <bit>
#include <utility>

#include "edge.h"
#include "modemkit/buffer.h"
#include "modemkit/vectorised.h"
#include "satlte/turbo.h"

namespace satlte {
namespace {

constexpr size_t kLeadIn = 32;

// The padding keeps a row of each from falling on one set of the cache.
struct alignas(64) Rows {
    int16_t at[TurboCode::kLargest + 160];
};

// One constituent decoder's soft bits, and what it keeps between iterations.
struct Side {
    Rows systematic, parity;
    Edge forward, backward;  // where the lead-ins begin
    int16_t end[kStates];    // the cost of the tail
};

template <class V, size_t kWindows>
class Decoder {
public:
    static TurboCode::Result run(const TurboCode& code, const int16_t* soft,
                                 const TurboCode::Input& input, int iterations, const Crc* crc,
                                 uint8_t* bytes) {
        Decoder self(code);
        const size_t size = code.size();
        input.streams[0](soft, self.sides_[0].systematic.at);
        for (int half = 0;; ++half) {
            const int turn = half % 2;
            Side& side = self.sides_[turn];
            if (half < 2) {  // a good signal needs no second decoder
                if (turn) self.move(self.sides_[0].systematic, false, side.systematic);
                input.streams[1 + turn](soft, side.parity.at);
                begin(soft, &input.tail[TurboCode::kTail / 2 * turn], side);
            }
            self.pass(side, half ? self.prior_ : side.systematic);
            const bool last = half + 1 == 2 * iterations;
            if (crc || last) {
                if (turn) self.move(self.belief_, true, self.prior_);
                self.decide(turn ? self.prior_ : self.belief_, bytes);
                const bool passed = crc && crc->of_bytes({bytes, size / 8}) == 0;
                if (passed || last) return {passed, half + 1};
            }
            self.move(self.passed_on_, turn, self.prior_);
        }
    }

private:
    explicit Decoder(const TurboCode& code)
        : code_(code), rows_(code.rows()), lead_(std::min(rows_, kLeadIn)) {}

    void move(const Rows& from, bool back, Rows& to) const {
        using Bytes = uint8_t __attribute__((vector_size(16)));
        int16_t* next = to.at;
#pragma GCC unroll 4
        for (const TurboCode::Move& move : code_.moves(back)) {
            const Bytes values = Bytes(load<Narrow>(from.at + move.from));
            store(__builtin_shuffle(values, std::bit_cast<Bytes>(move.bytes)), next);
            next += 8;
        }
    }

    static void begin(const int16_t* soft, const uint16_t* tail, Side& side) {
        side.forward = side.backward = {};
        const auto value = [&](int n) { return limited(soft[tail[n]]); };
        for (size_t first = 0; first < kStates; ++first) {
            int cost = 0;
            for (int step = 0, state = first; step < 3; ++step, state /= 2) {
                cost += ((state ^ state >> 1) & 1) * value(2 * step);
                cost += ((state ^ state >> 2) & 1) * value(2 * step + 1);
            }
            side.end[first] = cost;
        }
    }

    // The metrics at the start or the end of each window. Short windows take several rounds.
    template <bool kForward>
    Edge lead_in(const Side& side, const Rows& prior, const int16_t* outer) const {
        Edge edge = kForward ? side.forward : side.backward;
        const size_t lead = lead_;
        for (size_t done = 0; done < kLeadIn; done += lead) {
            for (size_t lane = 0; lane < kWindows; lane += kLanes<V>) {
                Metrics<V> metrics = edge.read<V>(lane);
                for (size_t left = lead; left--;) {
                    const size_t at = (kForward ? rows_ - 1 - left : left) * kWindows + lane;
                    const V bit = load<V>(prior.at + at), parity = load<V>(side.parity.at + at);
                    kForward ? metrics.step_forward(bit, parity) : metrics.step_back(bit, parity);
                    if (left % kPeriod == 0) metrics.normalise();
                }
                edge.write(metrics, lane);
            }
            edge.hand_over<kForward, kWindows>(outer);
        }
        return edge;
    }

    void pass(Side& side, const Rows& prior) {
        constexpr int16_t kNo = kImpossible, kStart[] = {0, kNo, kNo, kNo, kNo, kNo, kNo, kNo};
        const Edge starts = lead_in<true>(side, prior, kStart),
                   ends = lead_in<false>(side, prior, side.end);
        const size_t rows = rows_;
        for (size_t lane = 0; lane < kWindows; lane += kLanes<V>) {
            Metrics<V> metrics = ends.read<V>(lane);
            for (size_t row = rows; row--;) {
                const size_t at = row * kWindows + lane;
                for (size_t state = 0; state < kStates; ++state) {
                    after_[row].of[state] = metrics.of[state];
                }
                metrics.step_back(load<V>(prior.at + at), load<V>(side.parity.at + at));
                if (row % kPeriod == 0) metrics.normalise();
            }
            side.backward.write(after_[lead_ - 1], lane);

            metrics = starts.read<V>(lane);
            sweep(side, prior, lane, 0, rows - lead_, metrics);
            side.forward.write(metrics, lane);
            sweep(side, prior, lane, rows - lead_, rows, metrics);
        }
    }

    void sweep(const Side& side, const Rows& prior, size_t lane, size_t first, size_t end,
               Metrics<V>& metrics) {
        for (size_t row = first; row < end; ++row) {
            const size_t at = row * kWindows + lane;
            const V bit = load<V>(prior.at + at), parity = load<V>(side.parity.at + at);
            const V learnt = extrinsic(metrics, after_[row], parity);
            const V scaled = limited(learnt - ((learnt + 2) >> 2), kExtrinsicLimit);
            store(bit + learnt, belief_.at + at);
            store(load<V>(side.systematic.at + at) + scaled, passed_on_.at + at);
            metrics.step_forward(bit, parity);
            if (row % kPeriod == 0) metrics.normalise();
        }
    }

    // Ties go to 1, so that erasures do not give the block of zeros, whose CRC is right.
    void decide(const Rows& beliefs, uint8_t* bytes) const {
        const size_t rows = rows_;
        int16_t words[TurboCode::kLargest / kWindows / 16][kWindows];
        for (size_t first = 0; first < rows; first += 16) {
            const size_t end = std::min(first + 16, rows);
            for (size_t lane = 0; lane < kWindows; lane += kLanes<V>) {
                V word{};
#pragma GCC unroll 4
                for (size_t row = first; row < end; ++row) {
                    word = shift_in(word, load<V>(beliefs.at + row * kWindows + lane) < 1);
                }
                store(word, words[first / 16] + lane);
            }
        }
        uint32_t pending = 0, count = 0;
        for (size_t window = 0; window < kWindows; ++window) {
            const size_t lane = code_.lane(window);
#pragma GCC unroll 4
            for (size_t group = 0; group < rows / 16; ++group) {
                pending = pending << 16 | static_cast<uint16_t>(words[group][lane]);
                const uint16_t pair = __builtin_bswap16(pending >> count);
                std::memcpy(std::exchange(bytes, bytes + 2), &pair, sizeof pair);
            }
            if (rows % 16 == 0) continue;
            pending = pending << rows % 16 | static_cast<uint16_t>(words[rows / 16][lane]);
            for (count += rows % 16; count >= 8;) *bytes++ = pending >> (count -= 8);
        }
    }

    const TurboCode& code_;
    const size_t rows_, lead_;
    Side sides_[2];
    Rows prior_, passed_on_, belief_;
    Metrics<V> after_[TurboCode::kLargest / kWindows];
};

}  // namespace

TurboCode::Result TurboCode::decode(const int16_t* soft, const Input& input, int iterations,
                                    const Crc* crc, uint8_t* bytes) const {
    using modemkit::require, modemkit::vectorised;
    require(iterations >= 1 && iterations <= 1000, "the decoder takes 1 to 1000 iterations");
    if (windows_ == 8) {
        return vectorised<Decoder<Narrow, 8>::run>(*this, soft, input, iterations, crc, bytes);
    }
    if (modemkit::simd_bits() > 128) {
        return vectorised<Decoder<Wide, 16>::run>(*this, soft, input, iterations, crc, bytes);
    }
    return vectorised<Decoder<Narrow, 16>::run>(*this, soft, input, iterations, crc, bytes);
}

}  // namespace satlte
