#include "modemkit/interpolation.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "modemkit/vectorised.h"

namespace modemkit {
namespace {

using Four = float __attribute__((vector_size(16)));
using Eight = float __attribute__((vector_size(32)));

constexpr double kMostPlace = 1e18;
constexpr size_t kBatch = 256;

template <class Lanes>
Lanes loaded(const float* values) {
    Lanes lanes;
    std::memcpy(&lanes, values, sizeof lanes);
    return lanes;
}

template <class Lanes>
Lanes products(const float* values, const float* taps, size_t count) {
    constexpr size_t kLanes = sizeof(Lanes) / sizeof(float);
    Lanes even = loaded<Lanes>(values) * loaded<Lanes>(taps), odd{};
    size_t i = kLanes;
    for (; i + 2 * kLanes <= count; i += 2 * kLanes) {
        odd += loaded<Lanes>(values + i) * loaded<Lanes>(taps + i);
        even += loaded<Lanes>(values + i + kLanes) * loaded<Lanes>(taps + i + kLanes);
    }
    if (i < count) odd += loaded<Lanes>(values + i) * loaded<Lanes>(taps + i);
    return even + odd;
}

float filtered(const float* samples, const float* taps, size_t width) {
    const Four sum = products<Four>(samples, taps, width);
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

Complex filtered(const Complex* samples, const float* paired, size_t width) {
    const Eight all = products<Eight>(reinterpret_cast<const float*>(samples), paired, 2 * width);
    Four sum = Four{all[0], all[1], all[2], all[3]} + Four{all[4], all[5], all[6], all[7]};
    sum += Four{sum[2], sum[3], sum[2], sum[3]};
    return {sum[0], sum[1]};
}

// A run of outputs that lie whole samples apart, as most do at a step near 1, has one row of taps.
constexpr size_t kRunFloats = 32;

template <size_t kParts>
void filter_run(const float* values, const float* taps, size_t width, float* out) {
    Eight sums[kRunFloats / 8]{};
    for (size_t i = 0; i < width * kParts; i += kParts) {
        for (size_t j = 0; j < kRunFloats / 8; ++j) {
            sums[j] += loaded<Eight>(values + i + 8 * j) * taps[i];
        }
    }
    for (size_t j = 0; j < kRunFloats / 8; ++j) std::memcpy(out + 8 * j, &sums[j], sizeof(Eight));
}

// kWidth is 0, or a width that is worth a loop of its own.
template <class Sample, size_t kWidth>
void interpolate(std::span<const Sample> in, const float* taps, size_t any_width, int phase_bits,
                 Instants at, std::span<Sample> out) {
    const size_t width = kWidth ? kWidth : any_width;
    const size_t row = width * sizeof(Sample) / sizeof(float);
    const int64_t phases = int64_t{1} << phase_bits, size = in.size(), before = width / 2 - 1;
    const auto place_of = [&](size_t k) {
        return std::floor((at.origin + static_cast<double>(at.first + k) * at.step) * phases + 0.5);
    };
    std::vector<Sample> edge(width);
    for (size_t done = 0; done < out.size(); done += kBatch) {
        const size_t count = std::min(kBatch, out.size() - done);
        const int64_t low = static_cast<int64_t>(place_of(done)) >> phase_bits;
        const double first = at.first + done, base = static_cast<double>(low * phases);
        std::array<int32_t, kBatch> places;
        for (int k = 0; k < static_cast<int>(count); ++k) {
            places[k] =
                static_cast<int32_t>((at.origin + (first + k) * at.step) * phases + 0.5 - base);
        }
        const auto taps_of = [&](size_t k) { return taps + (places[k] & (phases - 1)) * row; };
        const auto start_of = [&](size_t k) { return low - before + (places[k] >> phase_bits); };
        if (start_of(0) >= 0 && start_of(count - 1) + static_cast<int64_t>(width) <= size) {
            constexpr size_t kParts = sizeof(Sample) / sizeof(float), kRun = kRunFloats / kParts;
            for (size_t k = 0; k < count;) {
                const size_t stop = std::min(k + kRun, count);
                if (stop == k + kRun &&
                    places[stop - 1] - places[k] == int64_t{kRun - 1} * phases) {
                    filter_run<kParts>(reinterpret_cast<const float*>(in.data() + start_of(k)),
                                       taps_of(k), width, reinterpret_cast<float*>(&out[done + k]));
                    k = stop;
                }
                for (; k < stop; ++k) {
                    out[done + k] = filtered(in.data() + start_of(k), taps_of(k), width);
                }
            }
            continue;
        }
        for (size_t k = 0; k < count; ++k) {
            const int64_t start = start_of(k), stop = start + width;
            const bool inside = start >= 0 && stop <= size;
            for (int64_t i = start; i < stop && !inside; ++i) {
                edge[i - start] = i >= 0 && i < size ? in[i] : Sample{};
            }
            out[done + k] = filtered(inside ? in.data() + start : edge.data(), taps_of(k), width);
        }
    }
}

template <class Sample>
void run(std::span<const Sample> in, const Buffer<float>& taps, size_t width, int phase_bits,
         Instants at, std::span<Sample> out) {
    const double phases = std::ldexp(1.0, phase_bits);
    require(at.step > 0 && (at.step * kBatch + 2) * phases < INT32_MAX, "the step is out of range");
    const double reach = (std::abs(static_cast<double>(at.first)) + out.size()) * at.step;
    require((std::abs(at.origin) + reach) * phases < kMostPlace && at.first >= 0 &&
                at.first < kMostPlace,
            "an instant is out of range");
    if (width == 8) {
        return vectorised<interpolate<Sample, 8>>(in, taps.data(), width, phase_bits, at, out);
    }
    vectorised<interpolate<Sample, 0>>(in, taps.data(), width, phase_bits, at, out);
}

}  // namespace

Interpolator::Interpolator(std::span<const float> taps, size_t width)
    : width_(width), taps_(taps.begin(), taps.end()) {
    require(width && width % kTapMultiple == 0 && taps.size() % width == 0,
            "the rows of taps are not a multiple of TAP_MULTIPLE long");
    require(std::has_single_bit(taps.size() / width), "the number of phases is no power of two");
    phase_bits_ = std::countr_zero(taps.size() / width);
    for (const float tap : taps) paired_.insert(paired_.end(), 2, tap);
}

void Interpolator::operator()(std::span<const float> in, Instants at, std::span<float> out) const {
    run(in, taps_, width_, phase_bits_, at, out);
}

void Interpolator::operator()(std::span<const Complex> in, Instants at,
                              std::span<Complex> out) const {
    run(in, paired_, width_, phase_bits_, at, out);
}

}  // namespace modemkit
