// One step of the constituent code's trellis, by max-log MAP, with a window in each lane.
//
// A metric is a cost: the sum of the soft bits of a path's ones. A state is the register, the
// newest bit highest, so states 2j and 2j + 1 lead to j and j + 4. From 2j to j, and from 2j + 1 to
// j + 4, the systematic bit is j % 2 and the parity j / 2. The other two branches have the
// opposite.
#pragma once

#include <algorithm>

#include "lanes.h"

namespace satlte {

// Nothing saturates. A step costs at most G = 2 kChannelLimit + kExtrinsicLimit, metrics lie within
// 3 G of state 0's, and that drifts for kPeriod steps: forward plus backward is within 15 G.
constexpr int16_t kChannelLimit = 511, kExtrinsicLimit = 1023, kImpossible = 8191;
constexpr size_t kStates = 8, kPeriod = 4;

inline int16_t limited(int16_t soft) {
    return std::clamp<int16_t>(soft, -kChannelLimit, kChannelLimit);
}

template <class V>
struct Metrics {
    V of[kStates];

    [[gnu::always_inline]] void normalise() {
        for (int state = 7; state >= 0; --state) of[state] -= of[0];
    }

    [[gnu::always_inline]] void step_forward(V bit, V parity) {
        const V costs[] = {V{}, bit, parity, bit + parity};
        const Metrics old = *this;
        for (int j = 0; j < 4; ++j) {
            of[j] = lesser(old.of[2 * j] + costs[j], old.of[2 * j + 1] + costs[3 - j]);
            of[j + 4] = lesser(old.of[2 * j] + costs[3 - j], old.of[2 * j + 1] + costs[j]);
        }
    }

    [[gnu::always_inline]] void step_back(V bit, V parity) {
        const V costs[] = {V{}, bit, parity, bit + parity};
        const Metrics old = *this;
        for (int j = 0; j < 4; ++j) {
            of[2 * j] = lesser(old.of[j] + costs[j], old.of[j + 4] + costs[3 - j]);
            of[2 * j + 1] = lesser(old.of[j] + costs[3 - j], old.of[j + 4] + costs[j]);
        }
    }
};

// What the rest of the trellis says about the systematic bit between these two.
template <class V>
[[gnu::always_inline]] inline V extrinsic(const Metrics<V>& before, const Metrics<V>& after,
                                          V parity) {
    const V *a = before.of, *b = after.of;
    V best[4];  // for each pair of bits
    for (int j = 0; j < 4; ++j) {
        const int k = 3 - j;
        best[j] = lesser(lesser(a[2 * j] + b[j], a[2 * j + 1] + b[j + 4]),
                         lesser(a[2 * k] + b[k + 4], a[2 * k + 1] + b[k]));
    }
    return lesser(best[1], best[3] + parity) - lesser(best[0], best[2] + parity);
}

}  // namespace satlte
