#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include "modemkit/vectorised.h"
#include "split.h"

namespace hfmodem {
namespace {

// e to the x for x <= 0, within 1e-4, and never so small as to be subnormal. It vectorises.
inline float exponential(float x) {
    const float power = (x > -60 ? x : -60) * 1.44269504f + 127;
    const int32_t whole = static_cast<int32_t>(power);
    const float part = power - whole;
    return std::bit_cast<float>(whole << 23) *
           (1 + part * (0.6951786f + part * (0.2261587f + part * 0.0786627f)));
}

void weigh(Complexes estimate, Floats precision, Complexes points, Floats prior,
           std::span<float> soft, std::span<Complex> mean, std::span<float> variance) {
    const size_t n = estimate.size(), bits = std::countr_zero(points.size());
    const auto is_one = [bits](size_t label, size_t bit) { return label >> (bits - 1 - bit) & 1; };
    const Split z(estimate);
    std::vector<float> weights(points.size() * n), best(n, -INFINITY), total(n), sums(2 * bits * n);
    for (size_t label = 0; label < points.size(); ++label) {
        float* const metric = &weights[label * n];
        const float re = points[label].real(), im = points[label].imag();
        for (size_t i = 0; i < n; ++i)
            metric[i] = precision[i] * (re * (2 * z.re[i] - re) + im * (2 * z.im[i] - im));
        for (size_t bit = 0; bit < bits; ++bit)
            if (is_one(label, bit))
                for (size_t i = 0; i < n; ++i) metric[i] -= prior[bit * n + i];
        for (size_t i = 0; i < n; ++i) best[i] = metric[i] > best[i] ? metric[i] : best[i];
    }
    Split centre(n);
    for (size_t label = 0; label < points.size(); ++label) {
        float* const weight = &weights[label * n];
        const Complex point = points[label];
#pragma omp simd
        for (size_t i = 0; i < n; ++i) {
            weight[i] = exponential(weight[i] - best[i]);
            total[i] += weight[i];
            centre.re[i] += weight[i] * point.real();
            centre.im[i] += weight[i] * point.imag();
        }
        for (size_t bit = 0; bit < bits; ++bit) {
            float* const sum = &sums[(2 * bit + is_one(label, bit)) * n];
            for (size_t i = 0; i < n; ++i) sum[i] += weight[i];
        }
    }
    for (size_t i = 0; i < n; ++i) {
        mean[i] = centre[i] / total[i];
        centre.set(i, mean[i]);
        variance[i] = 0;
    }
    for (size_t label = 0; label < points.size(); ++label) {
        const Complex point = points[label];
#pragma omp simd
        for (size_t i = 0; i < n; ++i) {
            const float re = point.real() - centre.re[i], im = point.imag() - centre.im[i];
            variance[i] += weights[label * n + i] * (re * re + im * im) / total[i];
        }
    }
    for (size_t bit = 0; bit < bits; ++bit)
        for (size_t i = 0; i < n; ++i)
            soft[bit * n + i] =
                std::log(sums[2 * bit * n + i] / sums[(2 * bit + 1) * n + i]) - prior[bit * n + i];
}

}  // namespace

void demap(Complexes estimate, Floats precision, Complexes points, Floats prior,
           std::span<float> soft, std::span<Complex> mean, std::span<float> variance) {
    modemkit::vectorised<weigh>(estimate, precision, points, prior, soft, mean, variance);
}

}  // namespace hfmodem
