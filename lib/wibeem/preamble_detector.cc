#include "wibeem/preamble_detector.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "modemkit/vectorised.h"
#include "peak.h"

namespace wibeem {
namespace {

// A bin counts for no more than this many times the mean, or one tone would pass for a comb.
constexpr float kMostOfABin = 6;
// The best comb over the mean of all. Two blocks cannot give more than 2.
constexpr float kLeastComb = 1.7f, kLeastCombOfTwo = 1.45f;
// Noise gives a sighting in about one window of 300, which costs only a little work.
constexpr float kLeastStrength = 16, kLeastStrengthOfTwo = 24;
// From here on, a peak's shape can be trusted to tell a carrier from its alias.
constexpr float kClearStrength = 40;

// Gives the mean power of a bin.
float sum_combs(const Complex* spectrum, size_t size, float* power, float* comb, size_t combs) {
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t i = 0; i < size; ++i) total += power[i] = power_of(spectrum[i]);
    const float most = kMostOfABin * total / size;
    for (size_t first = 0; first < combs; first += 4) {
        float sums[4] = {};
        for (size_t tooth = first; tooth < size; tooth += combs) {
#pragma omp simd
            for (size_t i = 0; i < 4; ++i) sums[i] += std::min(power[tooth + i], most);
        }
        std::copy_n(sums, 4, comb + first);
    }
    return total / size;
}

void add_turned(const Complex* in, Complex turn, size_t size, Complex* sum) {
    for (size_t i = 0; i < size; ++i) sum[i] += in[i] * turn;
}

void multiply(const Complex* a, const Complex* b, size_t size, Complex* out) {
    for (size_t i = 0; i < size; ++i) out[i] = a[i] * b[i];
}

std::pair<float, size_t> loudest(const Complex* values, size_t size) {
    return peak(size, [values](size_t i) { return power_of(values[i]); });
}

void take_even(const Complex* in, size_t size, Complex* out) {
    for (size_t i = 0; i < size; ++i) out[i] = {in[2 * i].real(), in[2 * i].imag()};
}

// Where the parabola through three values peaks, from the middle one.
double peak_of(float before, float at, float after) {
    const float bend = 2 * at - before - after;
    return bend > 0 ? (after - before) / (2 * bend) : 0;
}

}  // namespace

PreambleDetector::PreambleDetector(const Spreading& spreading, size_t blocks)
    : spreading_(spreading),
      blocks_(blocks),
      period_(spreading.period()),
      long_(blocks * period_, modemkit::Fft::kForward),
      forward_(period_, modemkit::Fft::kForward),
      inverse_(period_, modemkit::Fft::kInverse),
      window_(blocks * period_),
      chips_(window_.size()),
      spectrum_(window_.size()),
      folded_(period_),
      lines_(3 * period_),
      product_(period_),
      delays_(period_),
      power_(window_.size()),
      comb_(2 * blocks) {
    for (const bool mirrored : {false, true}) {
        for (size_t k = 0; k < spreading.chips(); ++k) {
            const Complex chip = spreading.codes[0][k];
            folded_[2 * k] = mirrored ? conj(chip) : chip;
        }
        forward_(folded_.data(), product_.data());
        for (const Complex line : product_) code_[mirrored].push_back(conj(line) / float(period_));
    }
}

std::optional<Sighting> PreambleDetector::look(const Stream& stream, int64_t end) {
    const int64_t start = end - static_cast<int64_t>(window_.size());
    stream.copy(start, window_.size(), window_.data());
    const auto comb = find_comb();
    if (!comb) return {};
    fold(*comb);

    const auto [best, delay] = find_tooth();
    const float strength = best / energy_;
    if (!(strength > (blocks_ == 2 ? kLeastStrengthOfTwo : kLeastStrength))) return {};

    correlate(tooth_, mirrored_);
    const Complex early = delays_[(delay + period_ - 1) % period_];
    const Complex late = delays_[(delay + 1) % period_];
    const double position = start + (delay + peak_of(abs(early), std::sqrt(best), abs(late)));
    double frequency = (tooth_ + *comb) / period_;
    bool mirrored = mirrored_;
    if (!spreading_.binary() && strength > kClearStrength) {
        // Through the matched filter the peak turns at half the true carrier, less the one tried.
        const double truth = 2 * frequency + std::remainder(arg(late) - arg(early), kTurn) / kTurn;
        if (std::abs(truth - frequency) > 0.125) {
            frequency += std::copysign(0.25, truth - frequency);
            mirrored = !mirrored;
        }
    }
    return Sighting{{position, mirrored ? -frequency : frequency, mirrored}, strength, blocks_};
}

// In turns a block, from -1/2 to 1/2.
std::optional<double> PreambleDetector::find_comb() {
    const size_t size = window_.size(), combs = comb_.size();
    modemkit::vectorised<take_even>(window_.data(), size / 2,
                                    chips_.data());  // the rest stays zero
    long_(chips_.data(), spectrum_.data());
    energy_ =
        modemkit::vectorised<sum_combs>(spectrum_.data(), size, power_.data(), comb_.data(), combs);
    float total = 0;
    for (const float comb : comb_) total += comb;
    const size_t best = std::ranges::max_element(comb_) - comb_.begin();
    if (!(comb_[best] * combs > (blocks_ == 2 ? kLeastCombOfTwo : kLeastComb) * total)) return {};

    // Clipping flattens a strong comb's peak, so its place comes from the bins as they were.
    std::ranges::fill(comb_, 0);
    for (size_t tooth = 0; tooth < size; tooth += combs) {
        for (size_t i = 0; i < combs; ++i) comb_[i] += power_[tooth + i];
    }
    const auto at = [&](size_t i) { return comb_[i % combs]; };
    size_t top = best + combs;
    if (at(top + 1) > at(top) || at(top - 1) > at(top)) {
        top = at(top + 1) > at(top - 1) ? top + 1 : top - 1;
    }
    const double fine = std::clamp(peak_of(at(top - 1), at(top), at(top + 1)), -0.5, 0.5);
    return std::remainder((top + fine) / combs, 1.0);
}

// Leaves the spectrum of the blocks' sum in `lines_`, three times over so that it can be shifted.
void PreambleDetector::fold(double comb) {
    std::ranges::fill(folded_, 0);
    for (size_t block = 0; block < blocks_; ++block) {
        modemkit::vectorised<add_turned>(&window_[block * period_], phasor(-comb * block), period_,
                                         folded_.data());
    }
    const Complex step = phasor(-comb / period_);
    Complex turn = 1;
    for (Complex& sample : folded_) sample *= std::exchange(turn, turn * step);
    forward_(folded_.data(), product_.data());
    for (size_t i = 0; i < 3; ++i) std::ranges::copy(product_, &lines_[i * period_]);
}

// Leaves the best tooth and sense in `tooth_` and `mirrored_`.
PreambleDetector::Peak PreambleDetector::find_tooth() {
    // The last sighting's will do if it explains most of the energy, for then no other can.
    Peak best = correlate(tooth_, mirrored_);
    if (best.first > 0.45f * energy_ * blocks_ * spreading_.chips()) return best;
    // O-QPSK's mirror image is its own chips, moved by half the chip rate. So a quarter of the
    // chip rate on each side, in both senses, is every carrier there is.
    const int reach = static_cast<int>(spreading_.chips()) / (spreading_.binary() ? 2 : 4);
    for (int sense = 0; sense < (spreading_.binary() ? 1 : 2); ++sense) {
        for (int tooth = -reach; tooth <= reach; ++tooth) {
            if (const Peak tried = correlate(tooth, sense); tried.first > best.first) {
                std::tie(best, tooth_, mirrored_) = std::tuple(tried, tooth, sense);
            }
        }
    }
    return best;
}

PreambleDetector::Peak PreambleDetector::correlate(int tooth, bool mirrored) {
    modemkit::vectorised<multiply>(&lines_[period_ + tooth], code_[mirrored].data(), period_,
                                   product_.data());
    inverse_(product_.data(), delays_.data());
    return modemkit::vectorised<loudest>(delays_.data(), period_);
}

}  // namespace wibeem
