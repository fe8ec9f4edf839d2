// With x = mean + D u, where D holds the priors' deviations, the posterior of u has the precision
// I + D H' W H D. That matrix is banded, so its factors U' P U, the solution and the diagonal of
// its inverse (Takahashi's recursion) each cost kTaps squared for a symbol.
#include <algorithm>
#include <cmath>
#include <vector>

#include "modemkit/vectorised.h"
#include "split.h"

namespace hfmodem {
namespace {

// On the stack and of a fixed size, so that it stays in registers. The zeros that follow the taps
// let a loop of full length begin at any of them.
struct Row {
    alignas(64) float re[2 * kTaps] = {}, im[2 * kTaps] = {};
};

// Row k holds the columns k to k + kTaps - 1. Zero rows at the end spare the loops their bounds.
struct System {
    Split band, right;
    explicit System(size_t symbols) : band((symbols + kTaps) * kTaps), right(symbols + kTaps) {}

    // Adds `factor` times the outer product of each row with itself, from symbol `first` on.
    template <size_t kRows>
    void add_products(size_t first, const Row (&rows)[kRows], float factor, size_t skipped) {
        float *const to_re = &band.re[first * kTaps], *const to_im = &band.im[first * kTaps];
        for (size_t k = skipped; k < kTaps; ++k) {
            float a[kRows], b[kRows];
            for (size_t p = 0; p < kRows; ++p)
                a[p] = factor * rows[p].re[k], b[p] = factor * rows[p].im[k];
            const auto add = [&](size_t half) {
#pragma omp simd
                for (size_t d = half; d < half + kTaps / 2; ++d) {
                    float re = to_re[k * kTaps + d], im = to_im[k * kTaps + d];
#pragma GCC unroll 2
                    for (size_t p = 0; p < kRows; ++p) {
                        re += a[p] * rows[p].re[k + d] + b[p] * rows[p].im[k + d];
                        im += a[p] * rows[p].im[k + d] - b[p] * rows[p].re[k + d];
                    }
                    to_re[k * kTaps + d] = re, to_im[k * kTaps + d] = im;
                }
            };
            add(0);
            if (k < kTaps / 2) add(kTaps / 2);
        }
    }
};

// row += factor from[first..]
inline void add_to(Row& row, Complex factor, const Split& from, size_t first) {
    const float *const re = &from.re[first], *const im = &from.im[first];
    const float a = factor.real(), b = factor.imag();
#pragma omp simd
    for (size_t k = 0; k < kTaps; ++k) {
        row.re[k] += a * re[k] - b * im[k];
        row.im[k] += a * im[k] + b * re[k];
    }
}

// D H' W H D, and D H' W (y - H mean).
inline System normal_equations(const Observed& observed, Floats deviation, Complexes shapes,
                               Complexes gains) {
    const size_t n = observed.weight.size(), rank = shapes.size() / (2 * kTaps);
    System system(observed.x.size());
    Split reversed(shapes.size());
    for (size_t i = 0; i < shapes.size(); ++i) reversed.set(i, shapes[i ^ (kTaps - 1)]);
    const Split x(observed.x);
    for (size_t i = 0; i < n; ++i) {
        if (!(observed.weight[i] > 0)) continue;
        const float root = std::sqrt(observed.weight[i]);
        Row rows[2];
        for (size_t p = 0; p < 2; ++p) {
            Row& row = rows[p];
            for (size_t r = 0; r < rank; ++r)
                add_to(row, root * gains[r * n + i], reversed, (2 * r + p) * kTaps);
            float sum_re = 0, sum_im = 0;
            for (size_t k = 0; k < kTaps; ++k) {
                sum_re += row.re[k] * x.re[i + k] - row.im[k] * x.im[i + k];
                sum_im += row.re[k] * x.im[i + k] + row.im[k] * x.re[i + k];
            }
            const Complex error = root * observed.y[p * n + i] - Complex(sum_re, sum_im);
            float *const to_re = &system.right.re[i], *const to_im = &system.right.im[i];
#pragma omp simd
            for (size_t k = 0; k < kTaps; ++k) {
                const float re = row.re[k] *= deviation[i + k], im = row.im[k] *= deviation[i + k];
                to_re[k] += re * error.real() + im * error.imag();
                to_im[k] += re * error.imag() - im * error.real();
            }
        }
        system.add_products(i, rows, 1, 0);
    }
    return system;
}

// Leaves U in the band, (U' P)^-1 times the right side in its place, and returns P - I.
inline std::vector<float> factorise(System& system, Floats deviation) {
    std::vector<float> excess(deviation.size());
    for (size_t k = 0; k < deviation.size(); ++k) {
        if (!(deviation[k] > 0)) continue;
        float *const re = &system.band.re[k * kTaps], *const im = &system.band.im[k * kTaps];
        excess[k] = std::max(re[0], 0.0f);
        const float inverse = 1 / (1 + excess[k]);
        const Complex right = system.right[k];
        float *const to_re = &system.right.re[k], *const to_im = &system.right.im[k];
        Row row[1];
#pragma omp simd
        for (size_t d = 0; d < kTaps; ++d) {
            row[0].re[d] = re[d], row[0].im[d] = im[d];
            re[d] *= inverse, im[d] *= inverse;
            to_re[d] -= re[d] * right.real() + im[d] * right.imag();
            to_im[d] -= re[d] * right.imag() - im[d] * right.real();
        }
        system.right.set(k, right * inverse);
        system.add_products(k, row, -inverse, 1);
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
    Split inverse((symbols + kTaps) * kWidth);
    for (size_t k = symbols; k-- > 0;) {
        estimate[k] = observed.x[k];
        precision[k] = 0;
        if (!(deviation[k] > 0)) continue;
        Complex solution = system.right[k];
        Row row;
        for (size_t d = 1; d < kTaps; ++d) {
            const Complex factor = -system.band[k * kTaps + d];
            add_to(row, factor, inverse, (k + d) * kWidth + kTaps - d);
            solution += factor * system.right[k + d];
        }
        system.right.set(k, solution);
        float coupled = 0;
        for (size_t d = 1; d < kTaps; ++d) {
            const Complex entry(row.re[d], row.im[d]);
            coupled -= (entry * std::conj(system.band[k * kTaps + d])).real();
            inverse.set(k * kWidth + kTaps + d, entry);
            inverse.set((k + d) * kWidth + kTaps - d, std::conj(entry));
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
    modemkit::vectorised<solve>(observed, variance, shapes, gains, estimate, precision);
}

}  // namespace hfmodem
