#include "ghn/estimator.h"

namespace ghn {
namespace {

// The correlation of neighbours, where 1 is a pure path. Noise gives up to 0.02, and a negative
// real part, since the fit has taken its slow changes.
constexpr float kStructure = 0.1f;
// A path's power in the transform, against the mean and against the highest: in what a fit has
// missed, and in what it holds.
constexpr float kOverMean = 25, kMissed = 0.25f, kHeld = 0.03f;
// One less the correlation of the channel's neighbours, at a delay spread of N/32.
constexpr float kWide = 0.02f;

// Each pair counts alike, so that a few disturbed subcarriers do not decide.
Z correlate(const Tones& raw, const Tones& fitted, const float* weight) {
    Z sum;
    float pairs = 1;
    for (int k = 0; k < raw.size() - 1; ++k) {
        const Z a = raw[k] - fitted[k], b = raw[k + 1] - fitted[k + 1];
        sum = sum + b * conj(a) * (2 / (norm(a) + norm(b) + 1e-30f));
        pairs += weight[k] > 0;
    }
    return sum * (1 / pairs);
}

void limit(const Tones& raw, const Tones& fitted, Complex* out) {
    GHN_INDEPENDENT
    for (int k = 0; k < raw.size(); ++k) {
        const Z left = raw[k] - fitted[k];
        store(out, k, left * (1 / std::sqrt(norm(left) + 1e-30f)));
    }
}

bool is_wide(const Tones& channel, const float* weight) {
    Z sum;
    float power = 0;
    for (int k = 0; k < channel.size() - 1; ++k) {
        const float both = lesser(weight[k], weight[k + 1]);
        sum = sum + channel[k + 1] * conj(channel[k]) * both;
        power += (norm(channel[k]) + norm(channel[k + 1])) * both;
    }
    return 2 * std::sqrt(norm(sum)) < (1 - kWide) * power;
}

}  // namespace

EchoFinder::EchoFinder(int size) : ifft_(size, Fft::kInverse), spectrum_(size), taps_(size) {}

void EchoFinder::include_peaks(float of_highest, Delays& delays) {
    const int size = taps_.size(), farthest = size / 4 + size / 32;
    ifft_(spectrum_.data(), taps_.data());
    float sum = 0, highest = 0;
    for (int n = 0; n < size; ++n) {
        sum += norm(load(taps_.data(), n));
        highest = greater(highest, norm(load(taps_.data(), n)));
    }
    const float least = greater(kOverMean * sum / size, of_highest * highest);
    for (int delay = -farthest; delay <= farthest; ++delay) {
        if (!(norm(load(taps_.data(), delay & (size - 1))) > least)) continue;
        delays.earliest = std::min<double>(delays.earliest, delay);
        delays.latest = std::max<double>(delays.latest, delay);
    }
}

bool EchoFinder::widen(const Tones* raw, std::span<const Tones> fitted, const Buffer<float>& weight,
                       Delays& delays) {
    const double before = delays.latest - delays.earliest;
    for (size_t i = 0; i < fitted.size(); ++i) {
        const Z alike = vectorised<correlate>(raw[i], fitted[i], weight.data());
        if (!(std::max(alike.re, std::abs(alike.im)) > kStructure)) continue;
        vectorised<limit>(raw[i], fitted[i], spectrum_.data());
        include_peaks(kMissed, delays);
    }
    return delays.latest - delays.earliest > before + taps_.size() / 128;
}

void EchoFinder::outline(std::span<const Tones> fitted, const Buffer<float>& weight,
                         Delays& delays) {
    for (const Tones& channel : fitted) {
        if (!vectorised<is_wide>(channel, weight.data())) continue;
        for (int k = 0; k < channel.size(); ++k) {
            store(spectrum_.data(), k, channel[k] * std::sqrt(weight[k]));
        }
        include_peaks(kHeld, delays);
    }
}

}  // namespace ghn
