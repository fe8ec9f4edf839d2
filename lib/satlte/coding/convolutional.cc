// A Viterbi decoder with a word in each lane. It runs round the circle, from some way before the
// word's start to some way past its end.
#include "satlte/convolutional.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdlib>

#include "lanes.h"
#include "modemkit/buffer.h"
#include "modemkit/vectorised.h"

namespace satlte {
namespace {

using modemkit::Buffer, modemkit::require;

constexpr unsigned kGenerators[] = {0133, 0171, 0165};
constexpr size_t kMemory = 6, kStates = 64, kBatch = 16, kOverlap = 48;

// Metrics lie within 6 steps of each other and drift for kPeriod more: 3 x 22 x 255 fits 16 bits.
constexpr int kLargest = 255;
constexpr size_t kPeriod = 16;

// The three coded bits, the first lowest. The newest of the seven bits is the highest.
constexpr unsigned coded(unsigned bits) {
    unsigned result = 0;
    for (int n = 0; n < 3; ++n) result |= (std::popcount(bits & kGenerators[n]) & 1) << n;
    return result;
}

// soft: [3][size][kBatch]. choices: [steps][4][kBatch], a bit for each state, the first highest.
template <class V>
void add_compare_select(const int16_t* soft, size_t size, int16_t* choices, int16_t* ends) {
    V metrics[2][kStates] = {};
    const size_t steps = size + 2 * kOverlap;
    for (size_t step = 0, k = (size - kOverlap % size) % size; step < steps; ++step) {
        V *old = metrics[step & 1], *next = metrics[~step & 1], costs[8] = {};
        if (step % kPeriod == 0) {
            for (size_t state = kStates; state--;) old[state] -= old[0];
        }
        for (size_t n = 0; n < 3; ++n) {
            const V value = load<V>(soft + (n * size + k) * kBatch);
            for (size_t low = 0; low < 1u << n; ++low) costs[low | 1 << n] = costs[low] + value;
        }
#pragma GCC unroll 2
        for (size_t group = 0; group < 2; ++group) {
            V lower{}, upper{};
#pragma GCC unroll 16
            for (size_t state = 16 * group; state < 16 * group + 16; ++state) {
                const V same = costs[coded(2 * state)], other = costs[coded(2 * state) ^ 7];
                const V even = old[2 * state], odd = old[2 * state + 1];
                const V zero = lesser(even + same, odd + other);
                const V one = lesser(even + other, odd + same);
                next[state] = zero, next[state + kStates / 2] = one;
                lower = shift_in(lower, zero == odd + other);
                upper = shift_in(upper, one == odd + same);
            }
            store(lower, choices + (4 * step + group) * kBatch);
            store(upper, choices + (4 * step + group + 2) * kBatch);
        }
        if (++k == size) k = 0;
    }
    V least = metrics[steps & 1][0], best{};
    for (int16_t state = 1; state < int16_t{kStates}; ++state) {
        best = metrics[steps & 1][state] <= least ? V{} + state : best;
        least = lesser(least, metrics[steps & 1][state]);
    }
    store(best, ends);
}

// Ties go to 1, so that silence does not give the word of zeros, whose CRC is right.
void viterbi(const int16_t* soft, size_t size, size_t count, int16_t* choices, uint8_t* bits) {
    int16_t states[kBatch];
    if (modemkit::simd_bits() > 128) {
        modemkit::vectorised<add_compare_select<Wide>>(soft, size, choices, states);
    } else {
        for (size_t lane = 0; lane < count; lane += kLanes<Narrow>) {
            add_compare_select<Narrow>(soft + lane, size, choices + lane, states + lane);
        }
    }
    for (size_t k = size + kOverlap; k--;) {
        const int16_t* row = choices + 4 * (k + kOverlap) * kBatch;
        for (size_t lane = 0; lane < count; ++lane) {
            const unsigned state = states[lane];
            if (k < size) bits[lane * size + k] = state >> (kMemory - 1);
            const unsigned odd = row[state / 16 * kBatch + lane] >> (15 - state % 16) & 1;
            states[lane] = (2 * state + odd) % kStates;
        }
    }
}

}  // namespace

ConvolutionalCode::ConvolutionalCode(std::span<const uint16_t> buffer)
    : buffer_(buffer.begin(), buffer.end()) {
    require(size() >= kMemory && buffer.size() == 3 * size(), "the buffer has a wrong length");
    require(std::ranges::max(buffer) < buffer.size(), "the buffer points outside the streams");
}

void ConvolutionalCode::encode(std::span<const uint8_t> bits, std::span<uint8_t> streams) const {
    const size_t count = size();
    require(bits.size() == count && streams.size() == 3 * count, "the word has a wrong length");
    static constexpr auto kCoded = [] {
        std::array<uint8_t, 2 * kStates> table{};
        for (unsigned n = 0; n < table.size(); ++n) table[n] = coded(n);
        return table;
    }();
    unsigned window = 0;
    for (const uint8_t bit : bits.last(kMemory)) window = window >> 1 | (bit & 1) << kMemory;
    for (size_t k = 0; k < count; ++k) {
        window = window >> 1 | (bits[k] & 1) << kMemory;
        for (size_t n = 0; n < 3; ++n) streams[n * count + k] = kCoded[window] >> n & 1;
    }
}

void ConvolutionalCode::decode(std::span<const std::span<const int16_t>> words, uint8_t* bits,
                               float* matches) const {
    const size_t count = size(), length = buffer_.size();
    Buffer<int16_t> soft(length * kBatch), choices((count + 2 * kOverlap) * 4 * kBatch);
    std::vector<float> sums(length * kBatch);
    std::vector<uint8_t> streams(length);
    for (size_t first = 0; first < words.size(); first += kBatch) {
        const auto batch = words.subspan(first, std::min(kBatch, words.size() - first));
        float totals[kBatch] = {};
        std::ranges::fill(sums, 0);
        for (size_t lane = 0; lane < batch.size(); ++lane) {
            float *sum = &sums[lane * length], total = 0, largest = 1;
            for (size_t start = 0; start < batch[lane].size(); start += length) {
                const auto rest = batch[lane].subspan(start);
                for (size_t n = 0; n < std::min(length, rest.size()); ++n) {
                    sum[n] += rest[n], total += std::abs(rest[n]);
                }
            }
#pragma omp simd reduction(max : largest)
            for (size_t n = 0; n < length; ++n) largest = std::max(largest, std::abs(sum[n]));
            const float gain = kLargest / largest;
            for (size_t n = 0; n < length; ++n) soft[buffer_[n] * kBatch + lane] = gain * sum[n];
            totals[lane] = total;
        }
        viterbi(soft.data(), count, batch.size(), choices.data(), bits + first * count);
        for (size_t lane = 0; lane < batch.size(); ++lane) {
            encode({bits + (first + lane) * count, count}, streams);
            float correlation = 0;
            for (size_t n = 0; n < length; ++n) {
                correlation += sums[lane * length + n] * (1 - 2 * streams[buffer_[n]]);
            }
            matches[first + lane] = correlation / std::max(totals[lane], 1.f);
        }
    }
}

}  // namespace satlte
