// The turbo decoder's metrics at one row of every window.
#pragma once

#include "satlte/turbo.h"
#include "trellis.h"

namespace satlte {

struct alignas(64) Edge {
    template <class V>
    Metrics<V> read(size_t lane) const {
        Metrics<V> metrics;
        for (size_t state = 0; state < kStates; ++state)
            metrics.of[state] = load<V>(of[state] + lane);
        return metrics;
    }

    template <class V>
    void write(Metrics<V> metrics, size_t lane) {
        metrics.normalise();
        for (size_t state = 0; state < kStates; ++state) store(metrics.of[state], of[state] + lane);
    }

    // Gives each window the metrics that its neighbour ended with. The one with none gets `outer`.
    template <bool kForward, size_t kWindows>
    void hand_over(const int16_t* outer) {
        for (size_t state = 0; state < kStates; ++state) {
            int16_t *low = of[state], *high = low + kWindows - 8;
            const Narrow first = load<Narrow>(low), last = load<Narrow>(high), added{outer[state]};
            if (kForward) {
                store(first, high);
                store(__builtin_shufflevector(last, added, 8, 0, 1, 2, 3, 4, 5, 6), low);
            } else {
                store(last, low);
                store(__builtin_shufflevector(first, added, 1, 2, 3, 4, 5, 6, 7, 8), high);
            }
        }
    }

    int16_t of[kStates][TurboCode::kMostWindows];
};

}  // namespace satlte
