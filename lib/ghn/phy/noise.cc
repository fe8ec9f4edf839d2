#include "ghn/estimator.h"
#include "ghn/kit.h"

namespace ghn {
namespace {

constexpr int kCell = 16, kLargest = 4096;
constexpr float kTiny = 1e-12f;
// Keeps the covariance invertible, and limits the trust in cancelling one port with the other.
constexpr float kLargestCoherence = 0.998f;

using Cells = std::array<float, kLargest / kCell + 4>;  // cell c is at [c + 2]

// For each cell of subcarriers, a sum over it and its neighbours: 64 subcarriers' worth.
Cells spread(int size, const auto& value) {
    Cells own{}, sums{};
    for (int c = 0; c < size / kCell; ++c) {
        float sum = 0;
#pragma GCC unroll 1  // or it is unrolled before it can become a vector
        for (int k = c * kCell; k < (c + 1) * kCell; ++k) sum += value(k);
        own[c + 2] = sum;
    }
    for (int c = 2; c < size / kCell + 2; ++c) {
        sums[c] = own[c - 1] + own[c] + own[c + 1] + 0.5f * (own[c - 2] + own[c + 2]);
    }
    return sums;
}

void expand(int size, float* out, const auto& value_of_cell) {
    for (int c = 0; c < size / kCell; ++c)
        std::fill_n(out + c * kCell, kCell, value_of_cell(c + 2));
}

// The mean of n exponentials exceeds this many times their expectation about once in 500 times.
float outlier(float n) {
    const float inverse = 1 / greater(n, 0.1f);
    return 1 + 3 * std::sqrt(inverse) + 2.3f * inverse;
}

void port_noise(const float* power, const float* freedom, int size, float* noise) {
    const Cells total = spread(size, [&](int k) { return freedom[k]; });
    // A geometric mean, which a carrier hardly moves, tells what stands out.
    const Cells logs = spread(size, [&](int k) {
        return freedom[k] * rough_log2(power[k] / (freedom[k] + kTiny) + kTiny);
    });
    alignas(64) float floor[kLargest], even[kLargest], near[kLargest];
    expand(size, floor, [&](int c) { return rough_exp2(logs[c] / (total[c] + kTiny)); });
    near[0] = near[size - 1] = 0;
    even[0] = even[size - 1] = 1;
    for (int k = 1; k < size - 1; ++k) {
        const float n = freedom[k], n3 = freedom[k - 1] + n + freedom[k + 1];
        const float mean = floor[k] * (1 + 0.75f / greater(n, 0.7f));  // from the geometric mean
        const float own = power[k] / (n + kTiny);
        const float three = (power[k - 1] + power[k] + power[k + 1]) / (n3 + kTiny);
        near[k] =
            greater(own > mean * outlier(n) ? own : 0, three > mean * outlier(n3) ? three : 0);
        even[k] = near[k] == 0;
    }
    const Cells powers = spread(size, [&](int k) { return even[k] * power[k]; });
    const Cells counts = spread(size, [&](int k) { return even[k] * freedom[k]; });
    // Where nothing was left to measure, the whole band's mean stands in.
    float all_power = 0, all_count = 0;
    for (size_t c = 0; c < powers.size(); ++c) {
        all_power += powers[c];
        all_count += counts[c];
    }
    const float usual = all_count > 0 ? all_power / all_count : 1;
    expand(size, floor, [&](int c) { return counts[c] > 0.5f ? powers[c] / counts[c] : usual; });
    for (int k = 0; k < size; ++k) noise[k] = greater(near[k], floor[k]) + kTiny;
}

void cross_noise(const Residuals& residuals, Estimate& estimate) {
    const int size = residuals.cross.size();
    const float *a = estimate.noise[0].data(), *b = estimate.noise[1].data();
    alignas(64) float scale[kLargest], re[kLargest], im[kLargest];
    for (int k = 0; k < size; ++k) scale[k] = 1 / std::sqrt(a[k] * b[k]);
    const Cells real = spread(size, [&](int k) { return residuals.cross[k].re * scale[k]; });
    const Cells imaginary = spread(size, [&](int k) { return residuals.cross[k].im * scale[k]; });
    const Cells first =
        spread(size, [&](int k) { return residuals.power[0][k] * b[k] * scale[k] * scale[k]; });
    const Cells second =
        spread(size, [&](int k) { return residuals.power[1][k] * a[k] * scale[k] * scale[k]; });
    const Cells total = spread(size, [&](int k) { return residuals.freedom[k]; });
    Cells shrunk{};
    for (int c = 2; c < size / kCell + 2; ++c) {
        // Chance alone gives a squared coherence of 1 / n: that much is taken off, twice over.
        const float powers = first[c] * second[c] + kTiny;
        const float squared = (real[c] * real[c] + imaginary[c] * imaginary[c]) / powers;
        const float chance = 2 * (1 - squared) / greater(total[c], 2);
        const float kept = total[c] > 4 ? greater(1 - chance / (squared + kTiny), 0) : 0;
        shrunk[c] = lesser(kept, kLargestCoherence) / std::sqrt(powers);
    }
    expand(size, re, [&](int c) { return real[c] * shrunk[c]; });
    expand(size, im, [&](int c) { return imaginary[c] * shrunk[c]; });
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) estimate.cross_noise.set(k, Z{re[k], im[k]} * (1 / scale[k]));
}

}  // namespace

void estimate_noise(const Residuals& residuals, int ports, Estimate& estimate) {
    for (int port = 0; port < ports; ++port) {
        vectorised<port_noise>(residuals.power[port].data(), residuals.freedom.data(),
                               residuals.cross.size(), estimate.noise[port].data());
    }
    if (ports == 2) vectorised<cross_noise>(residuals, estimate);
}

}  // namespace ghn
