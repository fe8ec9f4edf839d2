// With x = mean + D u, where D holds the priors' deviations, the posterior of u has the precision
// I + D H' W H D. That matrix is banded, so its factors U' P U, the solution and the diagonal of
// its inverse (Takahashi's recursion) each cost kTaps squared for a symbol.
#include <algorithm>
#include <cmath>
#include <vector>

#include "split.h"
#include "vectorised.h"

namespace hfmodem {
namespace {

// Row k holds the columns k to k + kTaps - 1. Zero rows at the end spare the loops their bounds.
struct System {
    Split band, right;
    explicit System(size_t symbols) : band((symbols + kTaps) * kTaps), right(symbols + kTaps) {}
};

// D H' W H D, and D H' W (y - H mean).
inline System normal_equations(const Observed& observed, Floats deviation, Complexes shapes,
                               Complexes gains) {
    const size_t n = observed.weight.size(), rank = shapes.size() / (2 * kTaps);
    System system(observed.x.size());
    Split reversed(shapes.size()), conjugates(observed.x), row(2 * kTaps);
    for (size_t i = 0; i < shapes.size(); ++i) reversed.set(i, shapes[i ^ (kTaps - 1)]);
    for (float& part : conjugates.im) part = -part;
    for (size_t i = 0; i < n; ++i) {
        if (!(observed.weight[i] > 0)) continue;
        const float root = std::sqrt(observed.weight[i]);
        for (size_t p = 0; p < 2; ++p) {
            for (size_t k = 0; k < kTaps; ++k) row.set(k, 0);
            for (size_t r = 0; r < rank; ++r)
                add_scaled(row, 0, root * gains[r * n + i], reversed, (2 * r + p) * kTaps, kTaps);
            const Complex error =
                root * observed.y[p * n + i] - inner(conjugates, i, row, 0, kTaps);
#pragma omp simd
            for (size_t k = 0; k < kTaps; ++k) {
                const float re = row.re[k] *= deviation[i + k], im = row.im[k] *= deviation[i + k];
                system.right.re[i + k] += re * error.real() + im * error.imag();
                system.right.im[i + k] += re * error.imag() - im * error.real();
            }
            for (size_t k = 0; k < kTaps; ++k)
                if (deviation[i + k] > 0)
                    add_scaled(system.band, (i + k) * kTaps, std::conj(row[k]), row, k, kTaps);
        }
    }
    return system;
}

// Leaves U in the band, (U' P)^-1 times the right side in its place, and returns P - I.
inline std::vector<float> factorise(System& system, Floats deviation) {
    std::vector<float> excess(deviation.size());
    Split row(2 * kTaps);
    for (size_t k = 0; k < deviation.size(); ++k) {
        if (!(deviation[k] > 0)) continue;
        excess[k] = std::max(system.band.re[k * kTaps], 0.0f);
        const float inverse = 1 / (1 + excess[k]);
#pragma omp simd
        for (size_t d = 0; d < kTaps; ++d) {
            row.re[d] = system.band.re[k * kTaps + d];
            row.im[d] = system.band.im[k * kTaps + d];
            system.band.re[k * kTaps + d] *= inverse;
            system.band.im[k * kTaps + d] *= inverse;
        }
        const Complex right = system.right[k];
        for (size_t d = 1; d < kTaps; ++d) {
            const Complex factor = -std::conj(row[d]) * inverse;
            add_scaled(system.band, (k + d) * kTaps, factor, row, d, kTaps);
            system.right.set(k + d, system.right[k + d] + factor * right);
        }
        system.right.set(k, right * inverse);
    }
    return excess;
}

void solve(const Observed& observed, Floats variance, Complexes shapes, Complexes gains,
           std::span<Complex> estimate, std::span<float> precision) {
    const size_t symbols = variance.size();
    std::vector<float> deviation(symbols);
    for (size_t k = 0; k < symbols; ++k) deviation[k] = std::sqrt(std::max(variance[k], 0.0f));
    System system = normal_equations(observed, deviation, shapes, gains);
    const std::vector<float> excess = factorise(system, deviation);

    // The inverse near its diagonal: row k has column k at kTaps, and reaches to both sides.
    constexpr size_t kWidth = 2 * kTaps;
    Split inverse((symbols + kTaps) * kWidth), row(kTaps);
    for (size_t k = symbols; k-- > 0;) {
        estimate[k] = observed.x[k];
        precision[k] = 0;
        if (!(deviation[k] > 0)) continue;
        Complex solution = system.right[k];
        for (size_t d = 0; d < kTaps; ++d) row.set(d, 0);
        for (size_t d = 1; d < kTaps; ++d) {
            const Complex factor = -system.band[k * kTaps + d];
            add_scaled(row, 0, factor, inverse, (k + d) * kWidth + kTaps - d, kTaps);
            solution += factor * system.right[k + d];
        }
        system.right.set(k, solution);
        float coupled = 0;
        for (size_t d = 1; d < kTaps; ++d) {
            coupled -= (row[d] * std::conj(system.band[k * kTaps + d])).real();
            inverse.set(k * kWidth + kTaps + d, row[d]);
            inverse.set((k + d) * kWidth + kTaps - d, std::conj(row[d]));
        }
        // The two shares of the prior's variance add up to 1; each is exact where it is small.
        const float kept = 1 / (1 + excess[k]) + coupled;
        const float removed = excess[k] / (1 + excess[k]) - coupled;
        inverse.set(k * kWidth + kTaps, kept);
        if (removed > 1e-12f && kept > 0) {
            estimate[k] += deviation[k] * solution / removed;
            precision[k] = removed / (kept * variance[k]);
        }
    }
}

}  // namespace

void equalise(const Observed& observed, Floats variance, Complexes shapes, Complexes gains,
              std::span<Complex> estimate, std::span<float> precision) {
    ghn::vectorised<solve>(observed, variance, shapes, gains, estimate, precision);
}

}  // namespace hfmodem
