#include <utility>

#include "ghn/estimator.h"
#include "ghn/kit.h"

namespace ghn {
namespace {

constexpr int kTile = 64;
constexpr int kMostTerms = 36;    // enough for paths within an eighth of a symbol of zero delay
constexpr int kPatience = 8;      // terms tried beyond the best so far
constexpr int kFewest = 6;        // subcarriers worth a fit
constexpr float kCaution = 1.3f;  // plain cross-validation often takes too many terms

using Row = std::array<float, kTile>;

// What the terms so far leave of each row of values, and the leverage that they have.
template <int kRows>
struct Fit {
    alignas(64) Row residual[kRows];
    alignas(64) Row leverage;

    // Whether the residual still holds more of the channel than of noise.
    bool is_smooth() const {
        float excess = 0;
        for (const Row& row : residual) {
            for (int i = 0; i < kTile; i += 2) {
                excess += 4 * row[i] * row[i + 1] - row[i] * row[i] - row[i + 1] * row[i + 1];
            }
        }
        return excess > 0;
    }
};

// Values are multiplied by the root of their weight, and the polynomials that are orthonormal under
// the weights come from their three-term recurrence. One pass takes a term out, makes the next
// polynomial and sums all that the next pass needs, since each round of sums must be waited for.
// The values are in fits[0]; the others are room, so that the best so far is never copied.
template <int kRows>
const Fit<kRows>& best_fit(Fit<kRows> (&fits)[3], const Row& root, int live, int least) {
    alignas(64) Row basis = root, previous{}, x;
    float square = 0, moment = 0, amounts[kRows] = {}, lowest = INFINITY;
    for (int i = 0; i < kTile; ++i) {
        x[i] = i * (2.f / kTile) - 1;
        square += root[i] * root[i];
        moment += root[i] * root[i] * x[i];
        for (int row = 0; row < kRows; ++row) amounts[row] += root[i] * fits[0].residual[row][i];
    }
    int now = 0, best = 0;
    for (int terms = 1, most = std::min(kMostTerms, live * 3 / 5); terms <= most; ++terms) {
        if (terms > least + kPatience) {
            if (!fits[now].is_smooth()) break;
            least = terms - 1;
        }
        const Fit<kRows>& from = fits[now];
        now = now == best ? (now + 1) % 3 : 3 - now - best;
        Fit<kRows>& to = fits[now];
        const float length = std::sqrt(square), scale = 1 / length, centre = moment / square;
        float taken[kRows], left = square = moment = 0;
        for (int row = 0; row < kRows; ++row) taken[row] = std::exchange(amounts[row], 0) * scale;
        GHN_INDEPENDENT
#pragma GCC unroll 1
        for (int i = 0; i < kTile; ++i) {
            const float unit = basis[i] * scale;
            const float next = (x[i] - centre) * unit - length * previous[i];
            previous[i] = unit;
            basis[i] = next;
            square += next * next;
            moment += next * next * x[i];
            to.leverage[i] = from.leverage[i] + unit * unit;
            for (int row = 0; row < kRows; ++row) {
                const float rest = to.residual[row][i] = from.residual[row][i] - taken[row] * unit;
                left += rest * rest;
                amounts[row] += rest * next;
            }
        }
        const float spare = live - kCaution * terms;
        if (const float score = left / (spare * spare); score < lowest) {
            lowest = score;
            best = now;
            least = std::max(least, terms);
        }
        if (!(square > 1e-8f)) break;
    }
    return fits[best];
}

template <int kSeries>
void smooth_tiles(const Tones* raw, Tones* series, const float* weight, int first, int stop,
                  int step, int least, float* leverage) {
    const int size = raw[0].size();
    for (int kept = first; kept < stop; kept += step) {
        const int latest = std::clamp(stop - kTile, 0, size - kTile);
        const int from = std::min(std::max(kept - (kTile - step) / 2, first), latest);
        alignas(64) Row root;
        Fit<2 * kSeries> fits[3], &values = fits[0];
        int live = 0;
        for (int i = 0; i < kTile; ++i) {
            root[i] = std::sqrt(weight[from + i]);
            live += root[i] > 0;
            values.leverage[i] = 0;
            for (int s = 0; s < kSeries; ++s) {
                values.residual[2 * s][i] = raw[s][from + i].re * root[i];
                values.residual[2 * s + 1][i] = raw[s][from + i].im * root[i];
            }
        }
        const bool fitted = live >= kFewest;
        const auto& fit = fitted ? best_fit(fits, root, live, least) : values;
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

void smooth(const Tones* raw, std::span<Tones> series, const Buffer<float>& weight,
            const Layout& layout, double reach, Care care, Buffer<float>& leverage) {
    const int step = care == Care::kFine ? kTile / 2 : kTile;  // a fit is best in its middle
    const int least = kPi * kTile * reach / layout.size;       // pi terms for each cycle in a tile
    const auto run = [&]<int kSeries> {
        vectorised<smooth_tiles<kSeries>>(raw, series.data(), weight.data(), layout.first,
                                          layout.stop, step, least, leverage.data());
    };
    series.size() == 1 ? run.operator()<1>() : run.operator()<2>();
}

}  // namespace ghn
