// A Viterbi decoder of the code of TS 36.212 5.1.3.1, with a word in each lane.
#pragma once

#include <bit>

#include "lanes.h"

namespace satlte::viterbi {

constexpr unsigned kGenerators[] = {0133, 0171, 0165};
constexpr size_t kMemory = 6, kStates = 64, kBatch = 16;

// Metrics lie within 6 steps of each other and drift for kPeriod more: 3 x 22 x 255 fits 16 bits.
constexpr int kLargest = 255;
constexpr size_t kPeriod = 16;

// The three coded bits, the first lowest. The newest of the seven bits is the highest.
constexpr unsigned coded(unsigned bits) {
    unsigned result = 0;
    for (int n = 0; n < 3; ++n) result |= (std::popcount(bits & kGenerators[n]) & 1) << n;
    return result;
}

// One step. `choices` gets [4][kBatch] words with a bit for each state, the first highest.
template <class V>
void add_compare_select(const V* old, const V* costs, V* next, int16_t* choices) {
#pragma GCC unroll 2
    for (size_t group = 0; group < 2; ++group) {
        V lower{}, upper{};
#pragma GCC unroll 16
        for (size_t state = 16 * group; state < 16 * group + 16; ++state) {
            const V same = costs[coded(2 * state)], other = costs[coded(2 * state) ^ 7];
            const V even = old[2 * state], odd = old[2 * state + 1];
            const V zero = lesser(even + same, odd + other), one = lesser(even + other, odd + same);
            next[state] = zero, next[state + kStates / 2] = one;
            lower = shift_in(lower, zero == odd + other);
            upper = shift_in(upper, one == odd + same);
        }
        store(lower, choices + group * kBatch);
        store(upper, choices + (group + 2) * kBatch);
    }
}

// The states after each step of the best path, which begins at bit `first` and runs round the word.
// Ties go to 1, so that silence does not give the word of zeros, whose CRC is right.
//
// soft: [3][size][kBatch]. choices: room for [steps][4][kBatch]. path: [steps][kBatch].
template <class V>
void best_path(const int16_t* soft, size_t size, size_t first, size_t steps, int16_t* choices,
               int16_t* path) {
    V metrics[2][kStates] = {};
    for (size_t step = 0, k = first; step < steps; ++step, k = k + 1 < size ? k + 1 : 0) {
        V *old = metrics[step & 1], costs[8] = {};
        if (step % kPeriod == 0) {
            for (size_t state = kStates; state--;) old[state] -= old[0];
        }
        for (size_t n = 0; n < 3; ++n) {
            const V value = load<V>(soft + (n * size + k) * kBatch);
            for (size_t low = 0; low < 1u << n; ++low) costs[low | 1 << n] = costs[low] + value;
        }
        add_compare_select(old, costs, metrics[~step & 1], choices + 4 * step * kBatch);
    }
    V least = metrics[steps & 1][0], state{};
    for (int16_t other = 1; other < int16_t{kStates}; ++other) {
        state = metrics[steps & 1][other] <= least ? V{} + other : state;
        least = lesser(least, metrics[steps & 1][other]);
    }
    for (size_t step = steps; step--;) {
        store(state, path + step * kBatch);
        const auto word = [&](size_t n) { return load<V>(choices + (4 * step + n) * kBatch); };
        const auto pick = [&](int16_t bit, V clear, V set) {
            return (state & bit) == 0 ? clear : set;
        };
        V bits = pick(32, pick(16, word(0), word(1)), pick(16, word(2), word(3)));
        for (const int16_t shift : {8, 4, 2, 1}) bits = pick(shift, bits >> shift, bits);
        state = (2 * state + (bits & 1)) & int16_t{kStates - 1};
    }
}

}  // namespace satlte::viterbi
