#include "ghn/detector.h"
#include "vectorised.h"

namespace ghn {
namespace {

// A bin counts with at most this many times the geometric mean of all bins' power.
constexpr float kBinLimit = 8;

// Every other sign is turned, so that the bins come in the order of the subcarriers. Arrays of
// floats here hold real and imaginary parts in turn.
void fold(const float* in, int period, int periods, const float* taper, int half_slope, float gain,
          float* out) {
    const float *last = in + (periods - 1) * period, share = periods - 1;
    const auto signed_gain = [&](int i) { return i & 2 ? -gain : gain; };
    GHN_INDEPENDENT
    for (int i = 0; i < half_slope; ++i) {
        const float rise = taper[half_slope + i];
        out[i] = (in[i] * rise + last[i + period] * (1 - rise) + last[i] * share) * signed_gain(i);
    }
    const int falling = period - half_slope;
    GHN_INDEPENDENT
    for (int i = half_slope; i < falling; ++i) out[i] = (in[i] + last[i] * share) * signed_gain(i);
    GHN_INDEPENDENT
    for (int i = falling; i < period; ++i) {
        const float rise = taper[i - falling];
        out[i] = (in[i - period] * rise + last[i] * (1 - rise) + in[i] * share) * signed_gain(i);
    }
}

}  // namespace

ShortSymbol::ShortSymbol(const Layout& layout, int ports, std::span<const Complex> preamble)
    : ports(ports),
      size(layout.short_symbol()),
      points(size),
      weights(size),
      shift_(layout.shift),
      slope_(size / 2),
      fft_(size, Fft::kForward),
      ifft_(size, Fft::kInverse),
      taper_(2 * slope_),
      scratch_(size),
      matched_{scratch_, scratch_} {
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

void ShortSymbol::transform(const Complex* samples, int periods, float gain, Complex* spectrum) {
    require(periods == 1 || periods == 2, "one or two periods are folded");
    vectorised<fold>(reinterpret_cast<const float*>(samples), 2 * size, periods, taper_.data(),
                     slope_, gain, reinterpret_cast<float*>(scratch_.data()));
    fft_(scratch_.data(), spectrum);
}

// With the known points taken out, neighbouring bins differ by the mean delay alone.
ShortSymbol::Match ShortSymbol::match(const Spectra& spectra) {
    Z sum;
    float chance = 1e-20f;
    for (int port = 0; port < ports; ++port) {
        const Complex* bins = spectra[port].data();
        Complex* matched = matched_[port].data();
        float logs = 0, count = 1e-20f;
        for (int k = 0; k < size; ++k) {
            logs += weights[k] * rough_log2(norm(load(bins, k)) + 1e-36f);
            count += weights[k];
        }
        const float limit = kBinLimit * rough_exp2(logs / count);
        for (int k = 0; k < size; ++k) {
            const Z bin = load(bins, k) * (1 / std::sqrt(greater(norm(load(bins, k)), limit)));
            const float scale = std::sqrt(weights[k] / (norm(points[k]) + 1e-30f));
            store(matched, k, bin * conj(points[k]) * scale);
        }
        for (int k = 1; k < size; ++k) {
            const Z product = load(matched, k - 1) * conj(load(matched, k));
            sum = sum + product;
            chance += norm(product);
        }
    }
    const double turns = std::atan2(sum.im, sum.re) / (2 * kPi);
    return {std::isnan(turns) ? 0 : static_cast<int>(std::lround(turns * size)),
            norm(sum) / chance};
}

int ShortSymbol::strongest_path() {
    Buffer<float> profile(size);
    for (int port = 0; port < ports; ++port) {
        ifft_(matched_[port].data(), scratch_.data());
        for (int n = 0; n < size; ++n) profile[n] += norm(load(scratch_.data(), n));
    }
    // Port 2's copy comes later by the cyclic shift, and speaks for the path before it.
    const auto merit = [&](int n) {
        return profile[n & (size - 1)] + 0.7f * profile[(n + shift_) & (size - 1)];
    };
    int best = 0;
    for (int n = -size / 4; n < size / 4; ++n) best = merit(n) > merit(best) ? n : best;
    return best;
}

}  // namespace ghn
