// Kernels for waveforms that send one symbol after another on one carrier.
//
// The signal y has two samples a symbol, as two rows: y[p][n] = sum over l of h[p][l] x[n - l].
// The response h changes with n: it is the sum of a few fixed `shapes`, each times its gain at n.
// Arrays of several dimensions are in row-major order, as their comments give them.
#pragma once

#include <cstddef>
#include <span>

#include "modemkit/buffer.h"

namespace hfmodem {

using modemkit::Complex;
using Complexes = std::span<const Complex>;
using Floats = std::span<const float>;

constexpr int kTaps = 32;       // of a response, in symbols
constexpr int kSlot = 16;       // symbols over which a fit takes the gains as constant
constexpr int kPulseTaps = 48;  // of the filter in `to_baseband`
constexpr int kPulsePhases = 256;

// out[i] is the input at first + i step, filtered by `pulse` (kPulsePhases + 1, kPulseTaps) after
// sample k was rotated back by k (turns + k chirp) cycles. Missing samples count as zero.
void to_baseband(Complexes samples, double first, double step, double turns, double chirp,
                 Floats pulse, std::span<Complex> out);

struct Observed {
    Complexes y;    // (2, n)
    Floats weight;  // (n): 1 / variance of whatever else is in y; 0 where y is missing
    Complexes x;    // (n + kTaps - 1): the symbols' means, from x[1 - kTaps]
};

// The most probable gains (shapes, n), where each is a sum of the `courses` (courses, n) with
// independent weights of unit variance, and the y they give. Returns the log of the evidence.
// This and `fit_response` are Bayesian least squares, solved by Cholesky factorisation.
double fit_gains(const Observed& observed, Complexes shapes, Floats courses,
                 std::span<Complex> gains, std::span<Complex> fitted);

// The most probable constant response (2, kTaps), given the variance of each delay's taps.
// `left` is the variance that remains.
void fit_response(const Observed& observed, Floats variance, std::span<Complex> response,
                  std::span<float> left);

// Steps of orthogonal iteration: turns the rows of `vectors` toward the strongest eigenvectors of
// a Hermitian matrix (2 kTaps, 2 kTaps).
void refine_eigenvectors(Complexes matrix, int steps, std::span<Complex> vectors,
                         std::span<float> values);

// Linear MMSE equalisation with priors, exact for a changing response. For each symbol of x, whose
// prior has `variance`: an unbiased estimate that owes nothing to that prior, and its precision.
// The posterior's precision matrix is banded, so a symbol costs about kTaps squared.
void equalise(const Observed& observed, Floats variance, Complexes shapes, Complexes gains,
              std::span<Complex> estimate, std::span<float> precision);

// From estimates of n symbols and the `prior` soft values (bits, n) of their labels: the extrinsic
// soft values (bits, n), and each symbol's posterior mean and variance. A point's label is its
// index, highest bit first. The sums run over all points (log-MAP, not max-log).
void demap(Complexes estimate, Floats precision, Complexes points, Floats prior,
           std::span<float> soft, std::span<Complex> mean, std::span<float> variance);

}  // namespace hfmodem
