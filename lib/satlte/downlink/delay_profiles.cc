#include "satlte/delay_profiles.h"

#include <bit>
#include <numbers>
#include <numeric>

#include "modemkit/vectorised.h"
#include "phasors.h"

namespace satlte {
namespace {

using modemkit::vectorised;
using std::numbers::pi;

constexpr double kEarliest = 0.36;  // of the delays that one symbol tells apart

void add_power(const Complex* values, float weight, int count, float* sums) {
    const float* x = floats(values);
#pragma omp simd
    for (int i = 0; i < count; ++i)
        sums[i] += weight * (x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1]);
}

void add_scaled(const Complex* values, Complex factor, int count, Complex* sums) {
    const float *x = floats(values), re = factor.real(), im = factor.imag();
    float* y = floats(sums);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        y[2 * i] += x[2 * i] * re - x[2 * i + 1] * im;
        y[2 * i + 1] += x[2 * i] * im + x[2 * i + 1] * re;
    }
}

// The sum of weights a* b.
Complex correlate(const Complex* a, const Complex* b, const float* weights, int count) {
    const float *x = floats(a), *y = floats(b);
    float re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
    for (int i = 0; i < count; ++i) {
        re += weights[i] * (x[2 * i] * y[2 * i] + x[2 * i + 1] * y[2 * i + 1]);
        im += weights[i] * (x[2 * i] * y[2 * i + 1] - x[2 * i + 1] * y[2 * i]);
    }
    return {re, im};
}

}  // namespace

DelayProfiles::DelayProfiles(const PilotLayout& layout, bool far_echoes)
    : layout_(layout),
      symbols_(layout.combs[0].symbols.size()),
      ports_(layout.combs.size() > 1 && layout.combs[1].symbols == layout.combs[0].symbols ? 2 : 1),
      size_(std::max(32u, std::bit_ceil(5u * layout.pilots() / 4))),
      bins_(far_echoes && symbols_ > 1 ? 2 * size_ : size_),
      origin_(bins_ > size_ ? size_ / 2 : kEarliest * size_),
      fft_(size_, modemkit::Fft::kInverse),
      power_(bins_),
      neighbours_(layout.pilots() - 1, 1),
      padded_(size_),
      scratch_(bins_) {
    const int pilots = layout.pilots();
    for (const int symbol : layout.combs[0].symbols) times_.push_back(layout.times[symbol]);
    // A Hann taper of unit energy, so that white noise has its own variance in every bin.
    // Its rotation moves the earliest delay to bin 0.
    for (int port = 0; port < ports_; ++port)
        for (const int offset : layout.combs[port].offsets) {
            for (int m = 0; m < pilots; ++m) {
                const double place = m + 0.5 + (offset + 0.5) / layout.spacing;
                const double hann = std::pow(std::sin(pi * place / (pilots + 1)), 2);
                centring_.emplace_back(std::polar(hann / std::sqrt(0.375 * (pilots + 1)),
                                                  -2 * pi * m * origin_ / size_));
            }
            for (int bin = 0; bin < bins_; ++bin)
                shifts_.emplace_back(std::polar(1.0, 2 * pi * offset * delay(bin)));
        }
    neighbours_[pilots / 2 - 1] = 0;
}

// The subcarrier at DC puts the upper half of the pilots one further up. This rotation takes that
// step out of the paths at the mean delay.
Complex DelayProfiles::step_across_dc(const Complex* pilots, int antennas, int rows) const {
    const int count = layout_.pilots();
    std::complex<double> sum = 0;
    for (int antenna = 0; antenna < antennas; ++antenna)
        for (int row = 0; row < ports_ * symbols_; ++row) {
            const Complex* values = pilots + (antenna * rows + row) * count;
            sum += vectorised<correlate>(values + 1, values, neighbours_.data(), count - 1);
        }
    const double middle = 2 * pi * (0.5 - kEarliest);
    return std::polar<float>(1,
                             (std::arg(sum * std::polar(1., -middle)) + middle) / layout_.spacing);
}

bool DelayProfiles::measure(const Complex* pilots, int antennas, int rows) {
    const int count = layout_.pilots(), half = count / 2;
    const Complex step = step_across_dc(pilots, antennas, rows);
    looks_ = antennas * ports_;
    profiles_.resize(looks_ * symbols_ * bins_);
    std::ranges::fill(power_, 0);
    Complex* profile = profiles_.data();
    for (int antenna = 0; antenna < antennas; ++antenna)
        for (int row = 0; row < ports_ * symbols_; ++row, profile += bins_) {
            const Complex* values = pilots + (antenna * rows + row) * count;
            const Complex* taper = &centring_[row * count];
            vectorised<multiply>(values, taper, 1, half, &padded_[0]);
            vectorised<multiply>(values + half, taper + half, step, count - half, &padded_[half]);
            fft_(padded_.data(), scratch_.data());
            for (int bin = 0; bin < bins_; bin += size_)
                vectorised<multiply>(scratch_.data(), &shifts_[row * bins_ + bin], 1, size_,
                                     profile + bin);
            vectorised<add_power>(profile, 1.f / (looks_ * symbols_), bins_, power_.data());
        }
    level_ = std::reduce(power_.begin(), power_.end()) / bins_;
    if (!(level_ > 1e-32 && level_ < 1e36)) return false;
    for (float& power : power_) power /= level_;
    return true;
}

std::complex<double> DelayProfiles::rotation() const {
    const int pairs = looks_ * (symbols_ - 2);
    std::complex<double> sum = 0;
    for (int look = 0; look < looks_; ++look)
        for (int s = 2; s < symbols_; ++s) {
            const Complex* late = &profiles_[(look * symbols_ + s) * bins_];
            sum += vectorised<correlate>(late - 2 * bins_, late, power_.data(), bins_);
        }
    return sum / double(pairs * level_);
}

void DelayProfiles::add_coherently(double offset, std::span<float> power) {
    std::ranges::fill(power, 0);
    for (int look = 0; look < looks_; ++look) {
        std::ranges::fill(scratch_, 0);
        for (int s = 0; s < symbols_; ++s)
            vectorised<add_scaled>(&profiles_[(look * symbols_ + s) * bins_],
                                   std::polar<float>(1, -2 * pi * offset * times_[s]), bins_,
                                   scratch_.data());
        vectorised<add_power>(scratch_.data(), 1 / (level_ * looks_ * symbols_), bins_,
                              power.data());
    }
}

}  // namespace satlte
