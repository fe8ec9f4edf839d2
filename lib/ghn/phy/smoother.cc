#include "ghn/estimator.h"
#include "ghn/kit.h"

namespace ghn {
namespace {

constexpr int kTile = 64;
constexpr int kMostTerms = 36;    // enough for echoes within a sixth of a symbol
constexpr int kPatience = 8;      // terms tried beyond the best so far
constexpr int kFewest = 6;        // subcarriers worth a fit
constexpr float kCaution = 1.3f;  // plain cross-validation often takes too many terms

using Row = std::array<float, kTile>;

float dot(const Row& a, const Row& b) {
    float sum = 0;
    for (int i = 0; i < kTile; ++i) sum += a[i] * b[i];
    return sum;
}

void subtract(const Row& basis, float amount, Row& from) {
    for (int i = 0; i < kTile; ++i) from[i] -= amount * basis[i];
}

// Values are multiplied by the root of their weight, and the polynomials that are orthonormal under
// the weights come from their three-term recurrence.
template <int kRows>
struct Fit {
    alignas(64) Row residual[kRows];
    alignas(64) Row leverage{};

    void run(const Row& root, int live) {
        Fit now = *this;
        alignas(64) Row basis = root, previous{}, next;
        float length = std::sqrt(dot(basis, basis)), lowest = INFINITY;
        const int most = std::min(kMostTerms, live * 3 / 5);
        for (int terms = 1, best = 0; terms <= std::min(most, best + kPatience); ++terms) {
            for (float& value : basis) value *= 1 / length;
            for (Row& row : now.residual) subtract(basis, dot(basis, row), row);
            float left = 0;
            for (int i = 0; i < kTile; ++i) {
                now.leverage[i] += basis[i] * basis[i];
                for (int row = 0; row < kRows; ++row)
                    left += now.residual[row][i] * now.residual[row][i];
            }
            const float spare = live - kCaution * terms, score = left / (spare * spare);
            if (score < lowest) {
                lowest = score;
                best = terms;
                *this = now;
            }
            for (int i = 0; i < kTile; ++i) next[i] = basis[i] * (i * (2.f / kTile) - 1);
            subtract(previous, length, next);
            subtract(basis, dot(next, basis), next);
            previous = basis;
            basis = next;
            length = std::sqrt(dot(basis, basis));
            if (!(length > 1e-4f)) break;
        }
    }
};

template <int kSeries>
void smooth_tiles(const Tones* raw, Tones* series, const float* weight, int first, int stop,
                  int step, float* leverage) {
    const int size = raw[0].size();
    for (int kept = first; kept < stop; kept += step) {
        const int latest = std::clamp(stop - kTile, 0, size - kTile);
        const int from = std::min(std::max(kept - (kTile - step) / 2, first), latest);
        alignas(64) Row root;
        Fit<2 * kSeries> fit;
        int live = 0;
        for (int i = 0; i < kTile; ++i) {
            root[i] = std::sqrt(weight[from + i]);
            live += root[i] > 0;
            for (int s = 0; s < kSeries; ++s) {
                fit.residual[2 * s][i] = raw[s][from + i].re * root[i];
                fit.residual[2 * s + 1][i] = raw[s][from + i].im * root[i];
            }
        }
        const bool fitted = live >= kFewest;
        if (fitted) fit.run(root, live);
        GHN_INDEPENDENT
        for (int k = kept, end = std::min(kept + step, stop); k < end; ++k) {
            const int i = k - from;
            const float scale = fitted / greater(root[i], 1e-18f);
            for (int s = 0; s < kSeries; ++s) {
                const Z residual{fit.residual[2 * s][i], fit.residual[2 * s + 1][i]};
                series[s].set(k, raw[s][k] - residual * scale);
            }
            leverage[k] = fitted ? lesser(fit.leverage[i], 1) : 1;
        }
    }
}

}  // namespace

void smooth(std::span<Tones> series, const Buffer<float>& weight, int first, int stop, Care care,
            Buffer<float>& leverage) {
    const int step = care == Care::kFine ? kTile / 2 : kTile;  // a fit is best in its middle
    thread_local Tones raw[2];
    std::ranges::copy(series, raw);
    if (series.size() == 1) {
        vectorised<smooth_tiles<1>>(raw, series.data(), weight.data(), first, stop, step,
                                    leverage.data());
    } else {
        vectorised<smooth_tiles<2>>(raw, series.data(), weight.data(), first, stop, step,
                                    leverage.data());
    }
}

}  // namespace ghn
