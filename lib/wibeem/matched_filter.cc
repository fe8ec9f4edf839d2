#include <algorithm>
#include <cmath>
#include <cstring>

#include "modemkit/vectorised.h"
#include "wibeem/front_end.h"

namespace wibeem {
namespace {

constexpr float kLargest = 1e12f;  // sums of squares must stay finite
constexpr size_t kTurns = 1024;

using Eight = float __attribute__((vector_size(32)));

size_t zero_the_bad(Complex* samples, size_t count) {
    auto* const parts = reinterpret_cast<float*>(samples);
    unsigned bad = 0;
    for (size_t i = 0; i < 2 * count; ++i) bad |= !(std::abs(parts[i]) < kLargest);
    if (!bad) return 0;
    size_t zeroed = 0;
    for (size_t i = 0; i < count; ++i) {
        if (std::abs(parts[2 * i]) < kLargest && std::abs(parts[2 * i + 1]) < kLargest) continue;
        samples[i] = 0;
        ++zeroed;
    }
    return zeroed;
}

// The instant of an output, in phases.
int64_t instant_of(int64_t output, double step) {
    return static_cast<int64_t>(output * step * MatchedFilter::kPhases + 0.5);
}

// `held[0]` is the first tap's sample for an instant of `base` samples.
void filter(const Complex* held, int64_t base, const float* taps, size_t width, int64_t made,
            double step, std::span<Complex> out) {
    for (size_t n = 0; n < out.size(); ++n) {
        const auto instant = static_cast<uint64_t>(instant_of(made + n, step));
        const auto* const in =
            reinterpret_cast<const float*>(held + (instant / MatchedFilter::kPhases - base));
        const float* const row = taps + instant % MatchedFilter::kPhases * 2 * width;
        Eight sum = {};
        for (size_t i = 0; i < 2 * width; i += 16) {
            Eight a, b, c, d;
            std::memcpy(&a, in + i, sizeof a);
            std::memcpy(&b, row + i, sizeof b);
            std::memcpy(&c, in + i + 8, sizeof c);
            std::memcpy(&d, row + i + 8, sizeof d);
            sum += a * b + c * d;
        }
        out[n] = {sum[0] + sum[2] + sum[4] + sum[6], sum[1] + sum[3] + sum[5] + sum[7]};
    }
}

// The same for a step of 1, where one row serves all and the sums run across outputs.
void filter_plainly(const Complex* held, const float* row, size_t width, std::span<Complex> out) {
    const auto* const in = reinterpret_cast<const float*>(held);
    auto* const sums = reinterpret_cast<float*>(out.data());
    constexpr size_t kRun = MatchedFilter::kTapMultiple;
    for (size_t first = 0; first < width; first += kRun) {
        float taps[kRun];
        for (size_t k = 0; k < kRun; ++k) taps[k] = row[2 * (first + k)];
#pragma omp simd
        for (size_t i = 0; i < 2 * out.size(); ++i) {
            float sum = sums[i];
#pragma GCC unroll 8
            for (size_t k = 0; k < kRun; ++k) sum += taps[k] * in[i + 2 * (first + k)];
            sums[i] = sum;
        }
    }
}

}  // namespace

MatchedFilter::MatchedFilter(std::span<const float> taps, double step, double shift)
    : width_(taps.size() / kPhases), step_(step), shift_(shift) {
    modemkit::require(width_ && taps.size() % (kPhases * kTapMultiple) == 0,
                      "taps of a wrong shape");
    modemkit::require(step >= 0.25 && 2 * step <= width_, "the step does not suit the taps");
    modemkit::require(std::abs(shift) <= 0.5, "the shift is beyond half the sample rate");
    for (const float tap : taps) taps_.insert(taps_.end(), 2, tap);
    for (size_t i = 0; i < kTurns; ++i) turns_.push_back(phasor(-shift * i));
    held_.resize(width_ / 2 - 1);
}

void MatchedFilter::push(std::span<const Complex> in, Samples& out) {
    held_.insert(held_.end(), in.begin(), in.end());
    const auto fresh = std::span(held_).last(in.size());
    bad_samples_ += modemkit::vectorised<zero_the_bad>(fresh.data(), fresh.size());
    if (shift_) mix(fresh);
    taken_ += in.size();

    const int64_t limit = (taken_ - static_cast<int64_t>(width_ / 2)) * int64_t{kPhases};
    int64_t stop = std::max(made_, static_cast<int64_t>(limit / (step_ * kPhases)) - 2);
    while (instant_of(stop, step_) < limit) ++stop;
    out.resize(out.size() + (stop - made_));
    const auto made = std::span(out).last(stop - made_);
    if (step_ == 1) {
        modemkit::vectorised<filter_plainly>(held_.data(), taps_.data(), width_, made);
    } else {
        modemkit::vectorised<filter>(held_.data(), first_, taps_.data(), width_, made_, step_,
                                     made);
    }
    made_ = stop;

    const int64_t used = instant_of(made_, step_) / int64_t{kPhases} - first_;
    held_.erase(held_.begin(), held_.begin() + used);
    first_ += used;
}

void MatchedFilter::mix(std::span<Complex> samples) const {
    for (size_t done = 0; done < samples.size();) {
        const size_t within = (taken_ + done) % kTurns;
        const size_t count = std::min(kTurns - within, samples.size() - done);
        const Complex turn = phasor(-shift_ * (taken_ + done - within));
        for (size_t i = 0; i < count; ++i) samples[done + i] *= turn * turns_[within + i];
        done += count;
    }
}

}  // namespace wibeem
