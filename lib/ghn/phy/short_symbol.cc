#include <numeric>

#include "ghn/detector.h"
#include "transform.h"

namespace ghn {
namespace {

// A bin counts with at most this many times the geometric mean of all bins' power.
constexpr float kBinLimit = 8;
// What the highest peak of the delay profile counts for, against the neighbours' correlation.
constexpr float kPeakWorth = 0.15f;

// The slopes last half a period, so each reaches a quarter of the way in. Arrays of floats here
// hold real and imaginary parts in turn.
template <class L, int kSize>
void fold_and_transform(const float* in, int periods, const float* taper, float gain,
                        Tones& spectrum) {
    constexpr int kPeriod = 2 * kSize, kQuarter = kPeriod / 4;
    const float *last = in + (periods - 1) * kPeriod, share = periods - 1;
    const auto folded = [=](ptrdiff_t i, int sixteenth) {
        const auto first = L::load(in + i), second = L::load(last + i);
        if (sixteenth < 4) {
            const auto after = L::load(last + i + kPeriod);
            return (first - after) * L::load(taper + kQuarter + i) + after + second * share;
        }
        if (sixteenth < 12) return first + second * share;
        const auto before = L::load(in + i - kPeriod);
        return (before - second) * L::load(taper + i - 3 * kQuarter) + second + first * share;
    };
    const auto out = L::template view<kSize>(spectrum);
    Transform<L, kSize>::run(
        [=](ptrdiff_t n, int sixteenth) {
            return L::parted(folded(2 * n, sixteenth), folded(2 * n + L::kCount, sixteenth));
        },
        // With the halves exchanged, the bins come in the order of the subcarriers.
        [=](ptrdiff_t k, typename L::Values z) {
            out.set(k ^ kSize / 2, z * (typename L::Reals{} + gain));
        });
}

void mix(const Complex* samples, const Tones& mixer, int count, Complex* out) {
    GHN_INDEPENDENT
    for (int n = 0; n < count; ++n) store(out, n, load(samples, n) * mixer[n]);
}

void make_mixer(Tones& mixer, double phase, double step) {
    mixer.ramp(phase, step);
}

// Takes the known points out. Returns the correlation of neighbours, and its variance by chance.
std::pair<Z, float> match_bins(const Tones& bins, const Tones& points, const float* weights,
                               Complex* matched) {
    const int size = bins.size();
    float logs = 0, count = 1e-20f, chance = 0;
    for (int k = 0; k < size; ++k) {
        logs += weights[k] * rough_log2(norm(bins[k]) + 1e-36f);
        count += weights[k];
    }
    const float limit = kBinLimit * rough_exp2(logs / count);
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        const Z bin = bins[k] * (1 / std::sqrt(greater(norm(bins[k]), limit)));
        const float scale = std::sqrt(weights[k] / (norm(points[k]) + 1e-30f));
        store(matched, k, bin * conj(points[k]) * scale);
    }
    Z sum;
    for (int k = 1; k < size; ++k) {
        const Z product = load(matched, k - 1) * conj(load(matched, k));
        sum = sum + product;
        chance += norm(product);
    }
    return {sum, chance};
}

}  // namespace

ShortSymbol::ShortSymbol(const Layout& layout, int ports, std::span<const Complex> preamble)
    : ports(ports),
      size(layout.short_symbol()),
      points(size),
      weights(size),
      shift_(layout.shift),
      slope_(size / 2),
      ifft_(size, Fft::kInverse),
      taper_(2 * slope_),
      scratch_(size),
      matched_{scratch_, scratch_},
      tuned_(2 * size + slope_),
      mixer_(tuned_.size()) {
    require(std::ssize(preamble) == layout.size, "the preamble must have N subcarriers");
    require(std::ranges::all_of(preamble, [](Complex c) { return std::norm(c) < 1e12f; }),
            "the preamble is not finite");
    float strongest = 1e-30f;
    for (const Complex point : preamble) strongest = std::max(strongest, std::abs(point));
    for (int k = 0; k < size; ++k) {
        points.set(k, load(preamble.data(), 8 * k));
        // Bins that are sent weakly count less, though not in proportion: they may be all there is.
        weights[k] = std::pow(std::abs(preamble[8 * k]) / strongest, 0.4f);
    }
    for (int i = 0; i < 2 * slope_; ++i)
        taper_[i] = 0.5 - 0.5 * std::cos(kPi * (i / 2 + 0.5) / slope_);
}

void ShortSymbol::tune(double rotation) {
    rotation_ = rotation;
    if (rotation == 0 || rotation == mixed_for_) return;
    mixed_for_ = rotation;
    vectorised<make_mixer>(mixer_, rotation * (margin() + size / 2) / size, -rotation / size);
}

void ShortSymbol::transform(const Complex* samples, int periods, float gain, Tones& spectrum) {
    require(periods == 1 || periods == 2, "one or two periods are folded");
    if (rotation_ != 0) {
        vectorised<mix>(samples - margin(), mixer_, periods * size + slope_, tuned_.data());
        samples = tuned_.data() + margin();
    }
    with_lanes_and_size<8>(size, [&]<class L, int kSize> {
        fold_and_transform<L, kSize>(reinterpret_cast<const float*>(samples), periods,
                                     taper_.data(), gain, spectrum);
    });
}

// With the known points taken out, neighbouring bins differ by the mean delay alone. Two paths half
// a period apart cancel in that correlation, and then the stronger one stands for the mean.
ShortSymbol::Match ShortSymbol::match(const Spectra& spectra) {
    Z sum;
    float chance = 1e-20f;
    for (int port = 0; port < ports; ++port) {
        const auto [own, own_chance] =
            vectorised<match_bins>(spectra[port], points, weights.data(), matched_[port].data());
        sum = sum + own;
        chance += own_chance;
    }
    const double turns = std::atan2(sum.im, sum.re) / (2 * kPi);
    const Match mean{std::isnan(turns) ? 0 : static_cast<int>(std::lround(turns * size)),
                     norm(sum) / chance};
    if (mean.certainty > kPeakWorth * ports * size) return mean;
    const Buffer<float> profile = delay_profile();
    const auto peak = std::ranges::max_element(profile);
    const float usual = std::reduce(profile.begin(), profile.end(), 1e-20f) / (size * ports);
    const Match strongest{(static_cast<int>(peak - profile.begin()) + size / 2) % size - size / 2,
                          kPeakWorth * *peak / usual};
    return strongest.certainty > mean.certainty ? strongest : mean;
}

Buffer<float> ShortSymbol::delay_profile() {
    Buffer<float> profile(size);
    for (int port = 0; port < ports; ++port) {
        ifft_(matched_[port].data(), scratch_.data());
        for (int n = 0; n < size; ++n) profile[n] += norm(load(scratch_.data(), n));
    }
    return profile;
}

int ShortSymbol::strongest_path() {
    const Buffer<float> profile = delay_profile();
    // Port 2's copy comes later by the cyclic shift, and speaks for the path before it.
    const auto merit = [&](int n) {
        return profile[n & (size - 1)] + 0.7f * profile[(n + shift_) & (size - 1)];
    };
    int best = 0;
    for (int n = -size / 4; n < size / 4; ++n) best = merit(n) > merit(best) ? n : best;
    return best;
}

}  // namespace ghn
