#include "wibeem/despreader.h"

#include <algorithm>
#include <cmath>

#include "modemkit/vectorised.h"

namespace wibeem {
namespace {

constexpr int kTaps = 6;

// Lagrange's, for the instant `fraction` after the third sample.
std::array<float, kTaps> interpolator(float fraction) {
    constexpr std::array<float, kTaps> kScale = {-1 / 120.f, 1 / 24.f,  -1 / 12.f,
                                                 1 / 12.f,   -1 / 24.f, 1 / 120.f};
    std::array<float, kTaps> taps = kScale;
    for (int i = 0; i < kTaps; ++i) {
        for (int k = 0; k < kTaps; ++k) taps[i] *= k == i ? 1 : fraction + 2 - k;
    }
    return taps;
}

}  // namespace

void Stream::copy(int64_t from, size_t count, Complex* out) const {
    const int64_t to = from + static_cast<int64_t>(count);
    const int64_t low = std::max({from, first, floor}), high = std::min(to, end());
    if (low > from || high < to) std::fill_n(out, count, 0);
    if (low < high) std::copy_n(&samples[low - first], high - low, out + (low - from));
}

void Stream::forget_before(int64_t position) {
    const int64_t count = std::min(position, end()) - first;
    if (2 * count <= static_cast<int64_t>(samples.size())) return;  // not yet worth the move
    samples.erase(samples.begin(), samples.begin() + count);
    first += count;
}

Despreader::Despreader(const Spreading& spreading) : spreading_(spreading) {
    for (size_t code = 0; code < spreading.codes.size(); ++code) {
        for (size_t k = 0; k < spreading.chips(); ++k) {
            real_[k][code] = spreading.codes[code][k].real() / spreading.chips();
            imaginary_[k][code] = spreading.codes[code][k].imag() / spreading.chips();
        }
    }
}

void Despreader::tune(double frequency, bool mirrored) {
    frequency_ = frequency;
    mirrored_ = mirrored;
    const Complex step = phasor(-frequency);
    turns_[0] = phasor(frequency * spreading_.chips());
    for (size_t i = 1; i < turns_.size(); ++i) turns_[i] = turns_[i - 1] * step;
}

void Despreader::read(const Stream& stream, double position, double turns, Block& block) const {
    const double whole = std::floor(position);
    std::array<Complex, 2 * kMostChips + kTaps> raw;
    stream.copy(static_cast<int64_t>(whole) - kTaps / 2, spreading_.period() + kTaps, raw.data());
    constexpr auto kernel = [](const Despreader& self, auto&&... rest) { self.despread(rest...); };
    modemkit::vectorised<kernel>(*this, raw.data(), static_cast<float>(position - whole),
                                 phasor(-turns), block);
}

void Despreader::despread(const Complex* raw, float fraction, Complex turn, Block& block) const {
    const auto taps = interpolator(fraction);
    const auto* const in = reinterpret_cast<const float*>(raw);
    float between[2 * (2 * kMostChips + 1)];
    for (size_t i = 0; i < std::size(between); ++i) {
        between[i] = 0;
        for (int k = 0; k < kTaps; ++k) between[i] += taps[k] * in[i + 2 * k];
    }
    const float sense = mirrored_ ? -1 : 1;
    for (size_t i = 0; i < block.samples.size(); ++i) {
        block.samples[i] = Complex(between[2 * i], sense * between[2 * i + 1]) * (turns_[i] * turn);
    }

    const auto chip_power = [&] {
        float energy = 0;
        for (size_t k = 0; k < spreading_.chips(); ++k)
            energy += power_of(block.samples[2 * k + 1]);
        return energy / spreading_.chips();
    };
    block.power = block.unlimited_power = chip_power();
    // Against an interferer that fills the block, limiting would only weaken the signal.
    const auto loud = [this](Complex sample) { return power_of(sample) > most_power_; };
    if (block.power > most_power_ &&
        3 * std::ranges::count_if(block.samples, loud) < 2 * std::ssize(block.samples)) {
        for (Complex& sample : block.samples) {
            sample *= std::sqrt(most_power_ / std::max(most_power_, power_of(sample)));
        }
        block.power = chip_power();
    }

    // Four sums, so that none waits for the multiplication before it.
    float xc[kMostCodes] = {}, xs[kMostCodes] = {}, yc[kMostCodes] = {}, ys[kMostCodes] = {};
    for (size_t k = 0; k < kMostChips; ++k) {
        const float x = block.samples[2 * k + 1].real(), y = block.samples[2 * k + 1].imag();
#pragma omp simd
        for (size_t code = 0; code < kMostCodes; ++code) {
            xc[code] += x * real_[k][code];
            xs[code] += x * imaginary_[k][code];
            yc[code] += y * real_[k][code];
            ys[code] += y * imaginary_[k][code];
        }
    }
    for (size_t code = 0; code < kMostCodes; ++code) {
        block.match[code] = {xc[code] + ys[code], yc[code] - xs[code]};
    }
}

Complex Despreader::beside(const Block& block, size_t code, size_t side) const {
    const std::vector<Complex>& chips = spreading_.codes[code];
    Complex sum;
    for (size_t k = 0; k < chips.size(); ++k) sum += block.samples[2 * k + side] * conj(chips[k]);
    return sum / static_cast<float>(chips.size());
}

}  // namespace wibeem
