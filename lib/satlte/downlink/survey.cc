#include <algorithm>
#include <numbers>
#include <numeric>

#include "satlte/estimator.h"

namespace satlte {
namespace {

using std::numbers::pi;

constexpr double kMicrosecond = 0.015, kHertz = 1 / 15e3;
constexpr double kUsualOffset = 300 * kHertz;  // the prior's deviation
constexpr double kEnoughEvidence = 400;        // SNR times pilots, for one subframe to stand alone
constexpr double kLeastWeight = 1. / 8;
constexpr double kHighestSnr = 1e5;
constexpr float kAlias = -0.75;     // the gain of a bin that shows another's paths
constexpr double kBlur = 1.5;       // by which the taper widens a profile, in 1 / bandwidth
constexpr double kTaperBins = 1.9;  // the taper leaves one independent value in so many

double mean(std::span<const float> values) {
    return std::accumulate(values.begin(), values.end(), 0.f) / values.size();
}

}  // namespace

Survey::Survey(const PilotLayout& layout, bool far_echoes)
    : profiles_(layout, far_echoes),
      pilots_(layout.pilots()),
      symbols_(profiles_.times().size()),
      size_(profiles_.period()),
      bins_(profiles_.power().size()),
      coherent_(bins_),
      mean_power_(bins_),
      mean_coherent_(bins_),
      gains_(bins_) {}

// The mean of the quietest quarter of the delays, corrected for having been chosen as that.
float Survey::noise_floor(std::span<const float> power, double looks) const {
    constexpr int kParts = 16;
    double parts[kParts], least = INFINITY;
    for (int i = 0; i < kParts; ++i)
        parts[i] = mean(power.subspan(i * size_ / kParts, size_ / kParts));
    for (int i = 0; i < kParts; ++i) {
        double sum = 0;
        for (int j = 0; j < kParts / 4; ++j) sum += parts[(i + j) % kParts];
        least = std::min(least, sum / (kParts / 4));
    }
    const double values = looks * symbols_ * pilots_ / 4 / kTaperBins;
    return std::max(least * (1 + 1.2 / std::sqrt(values)), 1 / kHighestSnr);
}

// From the rotation between symbols that have their pilots on the same subcarriers.
void Survey::find_offset(Statistics& found, double noise, double weight) {
    if (symbols_ < 3) return;
    const int pairs = profiles_.looks() * (symbols_ - 2);
    const std::complex<double> rotation = profiles_.rotation();
    mean_rotation_ += weight * (rotation - mean_rotation_);
    float cubes = 0, signal = 1e-20;
    for (const float power : profiles_.power()) {
        cubes += power * power * power;
        signal += power * std::max<float>(power - noise, 0);
    }
    // In a deep fade the phase moves fast, and says little of the Doppler spectrum's middle.
    const double steadiness = std::clamp(std::abs(rotation) / signal * 2.5 - 1, 0., 1.);
    const double variance = cubes * noise * kTaperBins * bins_ / pilots_ / pairs;
    const double radians = 2 * pi * (profiles_.times()[2] - profiles_.times()[0]);
    const double prior = std::norm(radians * kUsualOffset * mean_rotation_) + 1e-30;
    found.offset = std::arg(rotation) / radians;
    found.trusted_offset = steadiness * std::arg(mean_rotation_) / radians * prior /
                           (prior + variance * weights_squared_);
}

// The first and last bin of the interval in which the paths outweigh the noise that it admits.
std::pair<int, int> Survey::interval(float noise, double looks) {
    const int strongest = std::ranges::max_element(mean_coherent_) - mean_coherent_.begin();
    const float price = 1.3 + 0.9 / std::sqrt(looks), scale = 1 / noise;
    const float pitch = (pilots_ + 1.f) / size_, peak = mean_coherent_[strongest];
    const int usual_first = profiles_.bin(-kMicrosecond);
    const int usual_last = profiles_.bin(2 * kMicrosecond);
    for (int bin = 0; bin < bins_; ++bin) {
        // A path that changes within the subframe may be absent from the coherent sum.
        const float power =
            std::max(mean_coherent_[bin], (mean_power_[bin] - 1.5f * noise) * symbols_);
        const int away = std::abs(bin - strongest) & (size_ - 1);
        const float x = std::max(2.f, pitch * std::min(away, size_ - away));
        const float sidelobe = 1 / (3.14f * x * (x * x - 1));
        const bool usual = usual_first <= bin && bin <= usual_last;
        gains_[bin] = (power - peak * sidelobe * sidelobe) * scale - price + (usual ? 0.3f : 0);
        // Near the strongest path, its side lobes are not evidence against others.
        gains_[bin] = std::max(gains_[bin], -price);
    }
    if (bins_ > size_) drop_aliases();
    std::pair best{usual_first, usual_last};
    float sum = 0, most = 0;
    for (int bin = 0, first = 0; bin < bins_; ++bin) {
        if (sum <= 0) sum = 0, first = bin;
        sum += std::min(gains_[bin], 1e4f);
        if (sum > most) most = sum, best = {first, bin};
    }
    return best;
}

// One symbol shows each path twice. The true delay has more of the coherent power around it.
void Survey::drop_aliases() {
    const int reach = size_ / 16;
    for (int bin = 0; bin < size_; ++bin) {
        float early = 0, late = 0;
        for (int near = bin - reach; near <= bin + reach; ++near) {
            early += mean_coherent_[(near + bins_) % bins_];
            late += mean_coherent_[(near + size_) % bins_];
        }
        const bool early_is_nearer = -profiles_.delay(bin) < profiles_.delay(bin + size_);
        const bool is_early = early_is_nearer ? 2 * early > late : early > 2 * late;
        gains_[is_early ? bin + size_ : bin] = kAlias;
    }
}

// The share of the power that changes within a subframe grows with the square of the Doppler
// spread. One subframe counts for more than the mean only as far as noise cannot explain it.
double Survey::find_doppler(int first, int last, float noise) {
    float signal = 1e-20, change = 0;
    for (int bin = first; bin <= last; ++bin) {
        const float weight = gains_[bin] == kAlias ? 0 : std::max(mean_power_[bin] - noise, 0.f);
        signal += weight * weight;
        change += weight * (profiles_.power()[bin] - noise - (coherent_[bin] - noise) / symbols_);
    }
    const double values = profiles_.looks() * symbols_ * pilots_ / (kTaperBins * size_);
    const double share = change / signal, doubt = noise / std::sqrt(signal * values);
    mean_change_ += std::max(kLeastWeight, 1. / age_) * (std::clamp(share, -1., 1.) - mean_change_);
    double middle = 0, spread = 0;
    for (const double time : profiles_.times()) middle += time / symbols_;
    for (const double time : profiles_.times())
        spread += (time - middle) * (time - middle) / symbols_;
    return std::sqrt(3 * std::max({mean_change_, share - 2 * doubt, 0.}) / spread) / (2 * pi);
}

Statistics Survey::operator()(const Complex* pilots, int antennas, int rows) {
    Statistics found;
    if (!profiles_.measure(pilots, antennas, rows)) return found;
    const double own_noise = noise_floor(profiles_.power(), profiles_.looks());
    const double evidence = (1 / own_noise - 1) * pilots_ * symbols_ * profiles_.looks();
    age_ = std::min(age_ + 1, 100);
    const float weight =
        std::clamp(evidence / kEnoughEvidence, std::max(kLeastWeight, 1. / age_), 1.);
    weights_squared_ = weights_squared_ * (1 - weight) * (1 - weight) + weight * weight;
    find_offset(found, own_noise, weight);
    profiles_.add_coherently(found.trusted_offset, coherent_);
    for (int bin = 0; bin < bins_; ++bin) {
        mean_power_[bin] += weight * (profiles_.power()[bin] - mean_power_[bin]);
        mean_coherent_[bin] += weight * (coherent_[bin] - mean_coherent_[bin]);
    }

    const double looks = profiles_.looks() / weights_squared_, pitch = 1. * pilots_ / size_;
    const float noise = noise_floor(mean_power_, looks);
    const auto [first, last] = interval(noise, looks);
    float steady = 0, moment = 0, signal = 0;
    for (int bin = first; bin <= last; ++bin) {
        if (gains_[bin] == kAlias) continue;
        const float own = std::max(coherent_[bin] - noise, 0.f);
        steady += own;
        moment += own * bin;
        signal += mean_power_[bin] - noise;
    }
    found.centre = profiles_.delay((first + last) / 2.);
    found.width = std::max(0., profiles_.delay(last + 1) - profiles_.delay(first + kBlur / pitch));
    found.mean_delay = steady > 0 ? profiles_.delay(moment / steady) : 0;
    found.snr = std::max(signal / (size_ * noise), 0.f);
    if (symbols_ > 1) found.doppler = find_doppler(first, last, noise);
    return found;
}

}  // namespace satlte
