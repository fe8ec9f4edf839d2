#include "hfmodem/noise.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "modemkit/vectorised.h"
#include "split.h"

namespace hfmodem {
namespace {

constexpr double kClick = 12;   // times the median amplitude
constexpr float kBurst = 2.5f;  // times the expected power, over kBurstSymbols
constexpr size_t kBurstSymbols = 13;
// Only noise within the signal's band counts, since a radio may have removed the rest. This is a
// root raised cosine of unit energy, at two samples a symbol.
constexpr std::array<float, 9> kInBand = {0.0300f, -0.0530f, -0.0750f, 0.4092f, 0.8037f,
                                          0.4092f, -0.0750f, -0.0530f, 0.0300f};

void filter(Floats values, Floats taps, std::span<float> out) {
    std::ranges::fill(out, 0.0f);
    for (size_t l = 0; l < taps.size(); ++l) {
        const float* const from = &values[taps.size() - 1 - l];
        const float tap = taps[l];
#pragma omp simd
        for (size_t i = 0; i < out.size(); ++i) out[i] += tap * from[i];
    }
}

// Of every eighth value that is not zero.
double median(std::span<const double> values) {
    std::vector<double> some;
    for (size_t i = 0; i < values.size(); i += 8)
        if (values[i] > 0) some.push_back(values[i]);
    if (some.empty()) return 0;
    std::ranges::nth_element(some, some.begin() + some.size() / 2);
    return some[some.size() / 2];
}

float surplus(Complexes error, Floats expected, Floats weight, size_t middle,
              std::span<float> excess) {
    const size_t n = expected.size(), reach = kInBand.size() / 2;
    const Split rows(error);
    Split in_band(n);
    for (size_t k = 0; k < kInBand.size(); ++k)
        add_scaled(in_band, reach / 2, kInBand[k], rows, k % 2 * n + k / 2, n - reach);
    std::vector<float> power(n), ratio(n + kBurstSymbols - 1);
    for (size_t i = 0; i < n; ++i) {
        power[i] = in_band.re[i] * in_band.re[i] + in_band.im[i] * in_band.im[i];
        ratio[i + kBurstSymbols / 2] = power[i] / expected[i];
    }
    filter(ratio, std::vector(kBurstSymbols, 1 / (kBurstSymbols * kBurst)), excess);
    for (float& factor : excess) factor = factor > 1 ? factor : 1;
    // A step of Fisher's scoring.
    float sum = 0, total = 1e-20f;
    for (size_t i = (n - middle) / 2; i < (n + middle) / 2; ++i) {
        const float trust = weight[i] * weight[i] / (excess[i] * excess[i]);
        sum += trust * (power[i] - expected[i]);
        total += trust;
    }
    return sum / total;
}

}  // namespace

void convolve(Floats values, Floats taps, std::span<float> out) {
    modemkit::vectorised<filter>(values, taps, out);
}

void normalise(Complexes baseband, size_t middle, std::span<Complex> y, std::span<float> usable) {
    const size_t n = usable.size();
    std::vector<double> power(n);  // of any float, without overflow
    for (size_t i = 0; i < 2 * n; ++i) power[i / 2] += std::norm(std::complex<double>(baseband[i]));
    const double typical =
        std::max(median(power), median(std::span(power).subspan((n - middle) / 2, middle)));
    double sum = 0, count = 0;
    for (size_t i = 0; i < n; ++i) {
        const bool kept = power[i] > 0 && power[i] < kClick * kClick * typical;
        usable[i] = kept;
        if (kept) sum += power[i], count += 2;
    }
    const double scale = count ? std::sqrt(count / sum) : 0;
    for (size_t i = 0; i < 2 * n; ++i)
        y[i % 2 * n + i / 2] =
            usable[i / 2] ? Complex(scale * std::complex<double>(baseband[i])) : Complex();
}

float surplus_noise(Complexes error, Floats expected, Floats weight, size_t middle,
                    std::span<float> excess) {
    return modemkit::vectorised<surplus>(error, expected, weight, middle, excess);
}

double log_likelihood(Complexes y, Floats usable, Complexes x, Floats variance, Complexes shapes,
                      Floats profile, float noise) {
    const size_t n = usable.size();
    std::vector<float> weight(n), known(x.size()), heard(n);
    convolve(variance, profile, weight);
    for (size_t i = 0; i < n; ++i) weight[i] = usable[i] / (noise + weight[i]);
    std::vector<Complex> gains(shapes.size() / (2 * kTaps) * n), fitted(2 * n);
    fit_gains({y, weight, x}, shapes, std::vector(n, 1.0f), gains, fitted);

    // Samples count by how much of the known symbols they hold, and by their weight.
    std::ranges::transform(x, known.begin(), [](Complex symbol) { return std::norm(symbol); });
    convolve(known, profile, heard);
    double before = 0, after = 0, sum = 0, squares = 0;
    for (size_t i = 0; i < n; ++i) {
        before += weight[i] * (std::norm(y[i]) + std::norm(y[n + i]));
        after += weight[i] * (std::norm(y[i] - fitted[i]) + std::norm(y[n + i] - fitted[n + i]));
        const double share = weight[i] * heard[i];
        sum += share;
        squares += share * share;
    }
    if (!(before > 0 && squares > 0)) return 0;
    constexpr double kDimensionsPerSymbol = 1.25;  // 3000 Hz over 2400 Bd
    return kDimensionsPerSymbol * sum * sum / squares * std::log(before / (after + 1e-4 * before));
}

}  // namespace hfmodem
