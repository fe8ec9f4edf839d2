#include <algorithm>
#include <array>
#include <cmath>

#include "modemkit/vectorised.h"
#include "wibeem/front_end.h"

namespace wibeem {
namespace {

// With four blocks to a spectrum, the lines of a preamble lie four bins apart. Sums of four bins
// are then as level for a preamble as for noise, and it is not taken for tones.
constexpr size_t kBlocks = 4;

// Over the usual power of a bin: a peak that shows a tone, and the skirts that go with it.
constexpr float kPeak = 20, kSkirt = 5;
// Factors of power, over a few samples: by which cancelling did harm, and of a click.
constexpr float kWorse = 1.5f, kClick = 3;

void weigh(const Complex* samples, const float* window, size_t size, Complex* out) {
    for (size_t i = 0; i < size; ++i) out[i] = samples[i] * window[i];
}

void powers(const Complex* spectrum, size_t size, float* out) {
    for (size_t i = 0; i < size; ++i) out[i] = power_of(spectrum[i]);
}

unsigned count_above(const float* power, size_t size, float limit) {
    unsigned count = 0;
    for (size_t i = 0; i < size; ++i) count += power[i] > limit;
    return count;
}

using Sums = std::array<float, kMostChips / 2>;

// Of the first `count`, the rest being zeros. Counting has no branches, and so beats sorting.
float median(const Sums& sums, size_t count) {
    std::array<int, Sums().size()> above{};
    for (const float other : sums) {
#pragma omp simd
        for (size_t i = 0; i < sums.size(); ++i) above[i] += other > sums[i];
    }
    float middle = INFINITY;
    for (size_t i = 0; i < count; ++i) {
        middle = std::min(middle, 2 * above[i] < static_cast<int>(count) ? sums[i] : INFINITY);
    }
    return middle;
}

size_t run_length(size_t count) {
    return (count + Sums().size() - 1) / Sums().size();
}

Sums run_powers(const Complex* samples, size_t count) {
    const size_t run = run_length(count);
    Sums powers{};
    for (size_t k = 0; k < count / run; ++k) {
        for (size_t i = k * run; i < (k + 1) * run; ++i) powers[k] += power_of(samples[i]);
    }
    return powers;
}

// Where a tone starts or stops, its estimate is smeared. On the quiet side the samples were better
// as they were; on the loud side a click is left, which is turned down. The `earlier` samples keep
// the end of a frame from passing for a click.
void mend_edges(const Complex* before, const Complex* earlier, Complex* after, size_t count) {
    const size_t run = run_length(count), runs = count / run;
    const Sums were = run_powers(before, count);
    Sums powers = run_powers(after, count);
    for (size_t k = 0; k < runs; ++k) {
        if (kWorse * were[k] >= powers[k]) continue;
        std::copy_n(before + k * run, run, after + k * run);
        powers[k] = were[k];
    }
    if (std::ranges::max(powers) <= kClick * median(powers, runs)) return;
    const float most =
        kClick * std::max(median(powers, runs), median(run_powers(earlier, count), runs));
    for (size_t k = 0; k < runs; ++k) {
        if (powers[k] <= most) continue;
        for (size_t i = k * run; i < (k + 1) * run; ++i) after[i] *= most / powers[k];
    }
}

size_t checked(size_t period) {
    modemkit::require(period >= 8 && period <= 2 * kMostChips, "a block has 4 to 32 chips");
    return period;
}

}  // namespace

ToneCanceller::ToneCanceller(size_t period)
    : size_(kBlocks * checked(period)),
      forward_(size_, modemkit::Fft::kForward),
      inverse_(size_, modemkit::Fft::kInverse),
      window_(size_),
      power_(size_),
      frame_(size_),
      spectrum_(size_),
      tones_(size_),
      tail_(size_ / 2),
      earlier_(size_ / 2) {
    // Hann windows that overlap by half add up to 1. The inverse FFT's scale goes in here too.
    for (size_t i = 0; i < size_; ++i) window_[i] = (1 - std::cos(kTurn * i / size_)) / 2 / size_;
}

void ToneCanceller::push(Samples& in, Samples& out) {
    const size_t hop = size_ / 2;
    size_t done = 0;
    for (; done + size_ <= in.size(); done += hop) {
        out.insert(out.end(), &in[done], &in[done + hop]);
        Complex* const fresh = &out[out.size() - hop];
        const bool found = find_tones(&in[done]);
        if (found || has_tail_) {
            if (!found) std::ranges::fill(tones_, 0);
            for (size_t i = 0; i < hop; ++i) fresh[i] -= tones_[i] + tail_[i];
            std::copy_n(&tones_[hop], hop, tail_.begin());
            modemkit::vectorised<mend_edges>(&in[done], earlier_.data(), fresh, hop);
            // The very start lies under one window alone, and a tone there would stay in part.
            if (!started_) std::fill_n(fresh, hop, 0);
        }
        std::copy_n(fresh, hop, earlier_.begin());
        has_tail_ = found;
        started_ = true;
    }
    in.erase(in.begin(), in.begin() + done);
}

bool ToneCanceller::find_tones(const Complex* samples) {
    modemkit::vectorised<weigh>(samples, window_.data(), size_, frame_.data());
    forward_(frame_.data(), spectrum_.data());
    modemkit::vectorised<powers>(spectrum_.data(), size_, power_.data());
    const float usual = usual_power();
    if (!modemkit::vectorised<count_above>(power_.data(), size_, kPeak * usual)) return false;
    for (size_t i = 0; i < size_; ++i) {
        if (power_[i] <= kSkirt * usual) spectrum_[i] = 0;
    }
    inverse_(spectrum_.data(), tones_.data());
    return true;
}

// The median over the middle quarter of the band, where signal and filter are nearly level.
float ToneCanceller::usual_power() const {
    Sums sums{};
    const size_t side = size_ / 8 / kBlocks;
    for (size_t i = 0; i < side * kBlocks; ++i) {
        sums[i / kBlocks] += power_[i];
        sums[side + i / kBlocks] += power_[size_ - 1 - i];
    }
    return modemkit::vectorised<median>(sums, 2 * side) / kBlocks;
}

}  // namespace wibeem
