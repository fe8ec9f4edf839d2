#include "ghn/resampler.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "resampler.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ghn::HWY_NAMESPACE {

// Four complex samples. The taps fix this width, so the compiler's vectors serve every path.
using Quad = float __attribute__((vector_size(32), aligned(4), may_alias));

size_t copy_finite(const Complex* in, size_t count, Complex* out) {
    const float* from = reinterpret_cast<const float*>(in);
    float* to = reinterpret_cast<float*>(out);
    constexpr float kLargest = 1e15f;  // leaves an FFT room below infinity
    int suspects = 0;
#pragma omp simd reduction(+ : suspects)
    for (size_t i = 0; i < 2 * count; ++i) {
        to[i] = from[i];
        suspects += !(std::abs(from[i]) < kLargest);
    }
    size_t bad = 0;
    for (size_t i = 0; suspects && i < count; ++i) {
        if (std::abs(in[i].real()) < kLargest && std::abs(in[i].imag()) < kLargest) continue;
        out[i] = 0;
        ++bad;
    }
    return bad;
}

// out = a * x + b * y
void combine(const Complex* a, const Complex* x, const Complex* b, const Complex* y, size_t count,
             Complex* HWY_RESTRICT out) {
    if (b) {
        for (size_t i = 0; i < count; ++i) out[i] = a[i] * x[i] + b[i] * y[i];
    } else {
        for (size_t i = 0; i < count; ++i) out[i] = a[i] * x[i];
    }
}

void turn(const Complex* HWY_RESTRICT turns, Complex first, size_t count, Complex* values) {
    for (size_t i = 0; i < count; ++i) values[i] *= turns[i] * first;
}

// Positions are in 2^-32 of a sample. A row of the table holds each tap twice, then each tap's
// step to the next row twice.
void interpolate(const float* table, const Complex* first, const Complex* second, uint64_t position,
                 uint64_t step, size_t count, Complex* first_out, Complex* second_out) {
    static_assert(Resampler::kTaps == 12 && Resampler::kPhases == 64);
    for (size_t i = 0; i < count; ++i, position += step) {
        const Quad* row = reinterpret_cast<const Quad*>(table) + 6 * (position >> 26 & 63);
        const float between = static_cast<int32_t>(position & 0x3FFFFFF) * 0x1p-26f;
        const Quad h0 = row[0] + between * row[3], h1 = row[1] + between * row[4],
                   h2 = row[2] + between * row[5];
        const Quad* x = reinterpret_cast<const Quad*>(first + (position >> 32));
        const Quad* y = reinterpret_cast<const Quad*>(second + (position >> 32));
        const Quad a = h0 * x[0] + h1 * x[1] + h2 * x[2], b = h0 * y[0] + h1 * y[1] + h2 * y[2];
        const Quad pairs = __builtin_shufflevector(a, b, 0, 1, 8, 9, 4, 5, 12, 13) +
                           __builtin_shufflevector(a, b, 2, 3, 10, 11, 6, 7, 14, 15);
        const auto sums = __builtin_shufflevector(pairs, pairs, 0, 1, 2, 3) +
                          __builtin_shufflevector(pairs, pairs, 4, 5, 6, 7);
        second_out[i] = {sums[2], sums[3]};
        first_out[i] = {sums[0], sums[1]};
    }
}

}  // namespace ghn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ghn {

HWY_EXPORT(copy_finite);
HWY_EXPORT(combine);
HWY_EXPORT(turn);
HWY_EXPORT(interpolate);

namespace {

constexpr size_t kRun = 256;  // outputs between exact evaluations of position and phase

Complex phasor(double cycles) {
    return Complex(std::polar(1.0, 2 * std::numbers::pi * (cycles - std::floor(cycles))));
}

// The bin that the inverse FFT takes as its zero.
int64_t middle_bin(const Resampler::Layout& layout) {
    return layout.first_bin + static_cast<int64_t>(layout.bins / 2);
}

// Cycles an input sample by which the inverse FFT's output lies below the input.
double shift(const Resampler::Layout& layout) {
    return static_cast<double>(middle_bin(layout)) / layout.size;
}

}  // namespace

Resampler::Resampler(const Layout& layout, std::span<const float> interpolator)
    : layout_(layout),
      forward_(layout.size, Fft::kForward),
      inverse_(layout.inverse_size, Fft::kInverse),
      filled_(layout.history),
      instant_(layout.history + layout.start) {
    require(layout.inputs - 1 < 2 && layout.outputs - 1 < 2, "there are one or two ports");
    require(layout.history < layout.size, "the history must be shorter than a block");
    require(layout.bins >= 1 && layout.bins <= layout.inverse_size && kTaps <= layout.inverse_size,
            "the inverse FFT is too small");
    require(layout.inverse_size <= 16 * layout.size, "the inverse FFT is too large");
    require(layout.first_bin > -(1 << 30) && layout.first_bin < 1 << 30, "the band is too far off");
    require(layout.start >= 0 && layout.start <= layout.size, "the start lies outside the block");
    require(std::abs(layout.input_centre) < 1e6 && std::abs(layout.output_centre) < 1e6,
            "a centre is out of range");
    require(interpolator.size() == (kPhases + 1) * kTaps, "the interpolator has the wrong size");

    for (size_t row = 0; row < kPhases; ++row) {
        const float* taps = &interpolator[row * kTaps];
        for (size_t i = 0; i < 2 * kTaps; ++i) interpolator_.push_back(taps[i / 2]);
        for (size_t i = 0; i < 2 * kTaps; ++i) {
            interpolator_.push_back(taps[kTaps + i / 2] - taps[i / 2]);
        }
    }
    response_.resize(layout.outputs * layout.inputs * layout.bins);
    product_.resize(layout.inverse_size);
    for (size_t port = 0; port < 2; ++port) {
        block_[port].resize(layout.size);
        spectrum_[port].resize(layout.size);
        fine_[port].resize(layout.inverse_size + 4 * kTaps);
    }
    set_step(1);
}

void Resampler::set_response(std::span<const Complex> response) {
    require(response.size() == response_.size(), "the response has the wrong size");
    const float scale = 1.0f / layout_.size;
    std::ranges::transform(response, response_.begin(), [&](Complex h) { return h * scale; });
}

void Resampler::set_step(double step) {
    require(step >= 1e-4 && step <= 1e4, "the rates differ by more than 10000 times");
    step_ = step;
    const double cycles = (layout_.input_centre + shift(layout_)) * step - layout_.output_centre;
    turns_.resize(kRun);
    for (size_t i = 0; i < kRun; ++i) turns_[i] = phasor(cycles * i);
}

size_t Resampler::outputs_before(double limit, double instant) const {
    constexpr double kRounding = 1e-6;  // keeps a whole ratio from giving one sample more
    return static_cast<size_t>(std::max(0.0, std::ceil((limit - instant) / step_ - kRounding)));
}

size_t Resampler::yield(size_t count, bool prompt) const {
    const size_t hop = layout_.size - layout_.history;
    size_t total = 0, filled = filled_ + count;
    double instant = instant_;
    for (; filled >= layout_.size; filled -= hop) {
        const size_t outputs = outputs_before(layout_.size, instant);
        total += outputs;
        instant = std::fma(outputs, step_, instant) - hop;
    }
    return total + (prompt ? outputs_before(filled, instant) : 0);
}

void Resampler::push(const Complex* in, size_t count, bool prompt, Complex* out) {
    const size_t stride = yield(count, prompt), hop = layout_.size - layout_.history;
    for (size_t done = 0; done < count;) {
        const size_t part = std::min(count - done, layout_.size - filled_);
        for (size_t port = 0; port < layout_.inputs; ++port) {
            bad_samples_ += HWY_DYNAMIC_DISPATCH(copy_finite)(in + port * count + done, part,
                                                              &block_[port][filled_]);
        }
        done += part;
        filled_ += part;
        if (filled_ < layout_.size) break;
        out += emit(out, stride);
        for (auto& block : block_) std::copy(block.begin() + hop, block.end(), block.begin());
        filled_ = layout_.history;
        instant_ -= hop;
    }
    if (!prompt) return;
    for (auto& block : block_) std::fill(block.begin() + filled_, block.end(), Complex{});
    emit(out, stride);
}

int64_t Resampler::skip(int64_t count) {
    require(count >= 0 && count < int64_t{1} << 48, "the jump is out of range");
    instant_ -= static_cast<double>(filled_ - layout_.history) + count;
    filled_ = layout_.history;
    for (auto& block : block_) std::fill_n(block.begin(), filled_, Complex{});
    const size_t outputs = outputs_before(filled_, instant_);
    instant_ = std::fma(outputs, step_, instant_);
    phase_ =
        std::fmod(phase_ + outputs * (layout_.input_centre * step_ - layout_.output_centre), 1);
    return outputs;
}

// Leaves each output port's circular convolution in fine_, from index 2 * kTaps, with the ends
// repeated beyond it.
void Resampler::filter() {
    const size_t bins = layout_.bins, fine_size = layout_.inverse_size;
    const int64_t size = layout_.size;
    for (size_t port = 0; port < layout_.inputs; ++port) {
        forward_(block_[port].data(), spectrum_[port].data());
    }
    for (size_t port = 0; port < layout_.outputs; ++port) {
        const Complex* response = &response_[port * layout_.inputs * bins];
        for (size_t bin = 0, run; bin < bins; bin += run) {
            const size_t from = ((layout_.first_bin + int64_t(bin)) % size + size) % size;
            const size_t to = (bin + fine_size - bins / 2) % fine_size;
            run = std::min({bins - bin, layout_.size - from, fine_size - to});
            const Complex* second = layout_.inputs == 2 ? response + bins + bin : nullptr;
            HWY_DYNAMIC_DISPATCH(combine)
            (response + bin, &spectrum_[0][from], second, &spectrum_[1][from], run, &product_[to]);
        }
        Complex* fine = &fine_[port][2 * kTaps];
        inverse_(product_.data(), fine);
        std::copy_n(fine, kTaps, fine + fine_size);
        std::copy_n(fine + fine_size - kTaps, kTaps, fine - kTaps);
    }
}

size_t Resampler::emit(Complex* out, size_t stride) {
    const size_t count = outputs_before(filled_, instant_), last = layout_.outputs - 1;
    if (count == 0) return 0;
    filter();
    const double scale = 0x1p32 * layout_.inverse_size / layout_.size;
    const double origin = 0x1p32 * (2 * kTaps - (kTaps / 2 - 1));
    const double cycles = layout_.input_centre * step_ - layout_.output_centre;
    for (size_t done = 0; done < count; done += kRun) {
        const size_t run = std::min(kRun, count - done);
        const double instant = instant_ + done * step_;
        HWY_DYNAMIC_DISPATCH(interpolate)
        (interpolator_.data(), fine_[0].data(), fine_[last].data(),
         std::llround(origin + instant * scale), std::llround(step_ * scale), run, out + done,
         out + last * stride + done);
        const Complex first = phasor(phase_ + done * cycles + shift(layout_) * instant);
        for (size_t port = 0; port <= last; ++port) {
            HWY_DYNAMIC_DISPATCH(turn)(turns_.data(), first, run, out + port * stride + done);
        }
    }
    instant_ = std::fma(count, step_, instant_);
    phase_ = std::fmod(phase_ + count * cycles, 1);
    return count;
}

}  // namespace ghn
#endif
