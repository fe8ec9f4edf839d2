#include "satlte/search.h"

#include <algorithm>
#include <cmath>

#include "modemkit/fft.h"
#include "modemkit/vectorised.h"

namespace satlte {
namespace {

using modemkit::Buffer, modemkit::Complex, modemkit::Fft, modemkit::require, modemkit::vectorised;

constexpr float kMostPart = 1e12f;
constexpr size_t kBlock = SymbolSearch::kBlock;

// Sums I and Q in lanes of their own. A sample counts as bad if either part is.
Cleaned clean_run(const float* in, size_t count, Complex dc, float* out) {
    constexpr size_t kLanes = 16;
    float sums[kLanes]{}, offsets[kLanes], sizes[kLanes]{};
    for (size_t j = 0; j < kLanes; ++j) offsets[j] = j % 2 ? dc.imag() : dc.real();
    size_t done = 0;
    for (; done + kLanes <= count; done += kLanes) {
#pragma omp simd
        for (size_t j = 0; j < kLanes; ++j) {
            const float part = in[done + j];
            sums[j] += part;
            sizes[j] += std::abs(part);
            out[done + j] = part - offsets[j];
        }
    }
    Cleaned result{};
    if (std::ranges::all_of(sizes, [](float size) { return size < kMostPart; })) {
        for (size_t j = 0; j < kLanes; j += 2) result.sum += Complex(sums[j], sums[j + 1]);
    } else {
        done = 0;
    }
    for (; done < count; done += 2) {
        const bool good = std::abs(in[done]) < kMostPart && std::abs(in[done + 1]) < kMostPart;
        const Complex sample = good ? Complex(in[done], in[done + 1]) : dc;
        result.sum += sample;
        result.bad += !good;
        out[done] = sample.real() - dc.real();
        out[done + 1] = sample.imag() - dc.imag();
    }
    return result;
}

void multiply(const Complex* a, const Complex* b, Complex* out) {
#pragma omp simd
    for (size_t i = 0; i < kBlock; ++i) out[i] = a[i] * b[i];
}

void add_power(const Complex* values, const float* weights, size_t count, float* power) {
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
        const float re = values[i].real(), im = values[i].imag();
        power[i] += (re * re + im * im) * weights[i];
    }
}

void add(const float* values, size_t count, float* sums) {
#pragma omp simd
    for (size_t i = 0; i < count; ++i) sums[i] += values[i];
}

void keep_best(const float* sums, int32_t index, size_t count, float* best, int32_t* indices) {
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
        indices[i] = sums[i] > best[i] ? index : indices[i];
        best[i] = sums[i] > best[i] ? sums[i] : best[i];
    }
}

void fold(const Buffer<float>& power, std::span<const float> drifts, size_t period, float* best,
          int32_t* indices) {
    const int64_t length = power.size(), size = period, periods = (length + size - 1) / size;
    Buffer<float> sums(period);
    for (size_t d = 0; d < drifts.size(); ++d) {
        std::ranges::fill(sums, 0.0f);
        for (int64_t p = 0; p < periods; ++p) {
            const int64_t start = p * size + std::lround(drifts[d] * (p - (periods - 1) / 2.0));
            const int64_t low = std::max<int64_t>(start, 0), high = std::min(start + size, length);
            if (low < high) add(&power[low], high - low, &sums[low - start]);
        }
        keep_best(sums.data(), static_cast<int32_t>(d), period, best, indices);
    }
}

std::complex<double> correlation(const Complex* early, const Complex* late, size_t count) {
    float re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
    for (size_t i = 0; i < count; ++i) {
        re += late[i].real() * early[i].real() + late[i].imag() * early[i].imag();
        im += late[i].imag() * early[i].real() - late[i].real() * early[i].imag();
    }
    return {re, im};
}

}  // namespace

PilotPairs::PilotPairs(std::span<const int32_t> all, std::span<const Complex> values, size_t pairs,
                       size_t size)
    : places(all.begin(), all.end()),
      conjugates(values.begin(), values.end()),
      length(pairs),
      grid_size(size) {
    require(length && length <= all.size() && all.size() % (4 * length) == 0 &&
                values.size() == all.size(),
            "the pilots are not whole rows of pairs");
    require(std::ranges::all_of(all, [&](int32_t at) { return at >= 0 && size_t(at) < size; }),
            "a pilot lies outside the grid");
}

std::array<std::complex<double>, 3> PilotPairs::products(std::span<const Complex> grids) const {
    require(grids.size() % grid_size == 0, "the grid has another size");
    const size_t count = places.size();
    std::vector<Complex> seen(count);
    std::array<std::complex<double>, 3> sums{};
    double power = 0;
    for (size_t start = 0; start < grids.size(); start += grid_size) {
        for (size_t i = 0; i < count; ++i) seen[i] = grids[start + places[i]] * conjugates[i];
        for (const Complex* row = seen.data(); row < seen.data() + count; row += 2 * length) {
            sums[0] += correlation(row, row + length, length);
            sums[1] += correlation(row + 1, row + length, length - 1);
        }
        sums[2] += correlation(seen.data(), &seen[count / 2], count / 2);
        power += correlation(seen.data(), seen.data(), count).real();
    }
    if (!(power > 0 && std::isfinite(power))) return {};
    for (auto& sum : sums) sum *= static_cast<double>(grids.size() / grid_size * count) / power;
    return sums;
}

Cleaned clean(std::span<const Complex> in, Complex dc, std::span<Complex> out) {
    require(in.size() == out.size(), "the output is not as long as the input");
    constexpr size_t kRun = 2048;  // so that sums in single precision are good enough
    Cleaned total{};
    for (size_t done = 0; done < in.size(); done += kRun) {
        const Cleaned run = vectorised<clean_run>(reinterpret_cast<const float*>(&in[done]),
                                                  2 * std::min(kRun, in.size() - done), dc,
                                                  reinterpret_cast<float*>(&out[done]));
        total.sum += run.sum;
        total.bad += run.bad;
    }
    return total;
}

void SymbolSearch::operator()(std::span<float> scores, std::span<int32_t> drift_indices) const {
    const size_t length = weights.size();
    require(
        antennas && length && samples.size() / antennas == length && samples.size() % antennas == 0,
        "each antenna needs as many samples as there are weights");
    require(!symbol.empty() && symbol.size() <= kBlock / 2, "the symbol is empty or too long");
    require(
        period && scores.size() / period == shifts.size() && drift_indices.size() == scores.size(),
        "the results need a period for each shift");
    require(std::ranges::all_of(drifts, [](float drift) { return std::abs(drift) <= kBlock; }),
            "a drift is out of range");

    const Fft forward(kBlock, Fft::kForward), inverse(kBlock, Fft::kInverse);
    const size_t hop = kBlock - symbol.size(), blocks = (length + hop - 1) / hop;
    Buffer<Complex> spectra(antennas * blocks * kBlock), a(kBlock), b(kBlock), filter(2 * kBlock);
    for (size_t i = 0; i < antennas * blocks; ++i) {
        const size_t start = i % blocks * hop, count = std::min(kBlock, length - start);
        std::fill(std::copy_n(&samples[i / blocks * length + start], count, a.begin()), a.end(), 0);
        forward(a.data(), &spectra[i * kBlock]);
    }
    std::fill(std::ranges::copy(symbol, a.begin()).out, a.end(), 0);
    forward(a.data(), b.data());
    for (size_t i = 0; i < 2 * kBlock; ++i) filter[i] = std::conj(b[i % kBlock]) / float{kBlock};

    std::ranges::fill(scores, 0.0f);
    std::ranges::fill(drift_indices, 0);
    Buffer<float> power(length);
    for (size_t s = 0; s < shifts.size(); ++s) {
        const Complex* shifted = &filter[kBlock - static_cast<unsigned>(shifts[s]) % kBlock];
        std::ranges::fill(power, 0.0f);
        for (size_t i = 0; i < antennas * blocks; ++i) {
            const size_t start = i % blocks * hop;
            vectorised<multiply>(&spectra[i * kBlock], shifted, a.data());
            inverse(a.data(), b.data());
            vectorised<add_power>(b.data(), &weights[start], std::min(hop, length - start),
                                  &power[start]);
        }
        vectorised<fold>(power, drifts, period, &scores[s * period], &drift_indices[s * period]);
    }
}

}  // namespace satlte
