#include <bit>
#include <numbers>
#include <numeric>

#include "modemkit/vectorised.h"
#include "phasors.h"
#include "satlte/estimator.h"

namespace satlte {
namespace {

using modemkit::vectorised;
using std::numbers::pi;

constexpr double kMicrosecond = 0.015, kHertz = 1 / 15e3;
constexpr double kEarliest = 0.36;             // of the delays that one symbol tells apart
constexpr double kUsualOffset = 300 * kHertz;  // the prior's deviation
constexpr double kEnoughEvidence = 400;        // SNR times pilots, for one subframe to stand alone
constexpr double kLeastWeight = 1. / 8;
constexpr double kHighestSnr = 1e5;
constexpr float kAlias = -0.75;     // the gain of a bin that shows another's paths
constexpr double kBlur = 1.5;       // by which the taper widens a profile, in 1 / bandwidth
constexpr double kTaperBins = 1.9;  // the taper leaves one independent value in so many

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

double mean(std::span<const float> values) {
    return std::accumulate(values.begin(), values.end(), 0.f) / values.size();
}

}  // namespace

Survey::Survey(const PilotLayout& layout, bool far_echoes)
    : layout_(layout),
      symbols_(layout.combs[0].symbols.size()),
      ports_(layout.combs.size() > 1 && layout.combs[1].symbols == layout.combs[0].symbols ? 2 : 1),
      size_(std::max(32u, std::bit_ceil(5u * layout.pilots() / 4))),
      bins_(far_echoes && symbols_ > 1 ? 2 * size_ : size_),
      origin_(bins_ > size_ ? size_ / 2 : kEarliest * size_),
      fft_(size_, modemkit::Fft::kInverse),
      power_(bins_),
      coherent_(bins_),
      mean_power_(bins_),
      mean_coherent_(bins_),
      gains_(bins_),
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
Complex Survey::step_across_dc(const Complex* pilots, int antennas, int rows) const {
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

// The impulse response that each symbol of the first two ports shows.
void Survey::transform(const Complex* pilots, int antennas, int rows) {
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
}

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
    const double values = looks * symbols_ * layout_.pilots() / 4 / kTaperBins;
    return std::max(least * (1 + 1.2 / std::sqrt(values)), 1 / kHighestSnr);
}

// From the rotation between symbols that have their pilots on the same subcarriers.
void Survey::find_offset(Statistics& found, double noise, double weight) {
    if (symbols_ < 3) return;
    const int pairs = looks_ * (symbols_ - 2);
    std::complex<double> rotation = 0;
    for (int look = 0; look < looks_; ++look)
        for (int s = 2; s < symbols_; ++s) {
            const Complex* late = &profiles_[(look * symbols_ + s) * bins_];
            rotation += vectorised<correlate>(late - 2 * bins_, late, power_.data(), bins_);
        }
    rotation /= pairs * level_;
    mean_rotation_ += weight * (rotation - mean_rotation_);
    float cubes = 0, signal = 1e-20;
    for (const float power : power_) {
        cubes += power * power * power;
        signal += power * std::max<float>(power - noise, 0);
    }
    // In a deep fade the phase moves fast, and says little of the Doppler spectrum's middle.
    const double steadiness = std::clamp(std::abs(rotation) / signal * 2.5 - 1, 0., 1.);
    const double variance = cubes * noise * kTaperBins * bins_ / layout_.pilots() / pairs;
    const double radians = 2 * pi * (times_[2] - times_[0]);
    const double prior = std::norm(radians * kUsualOffset * mean_rotation_) + 1e-30;
    found.offset = std::arg(rotation) / radians;
    found.trusted_offset = steadiness * std::arg(mean_rotation_) / radians * prior /
                           (prior + variance * weights_squared_);
}

// A steady path stands out more in the sum over the symbols. Noise keeps its variance.
void Survey::add_coherently(double offset) {
    std::ranges::fill(coherent_, 0);
    for (int look = 0; look < looks_; ++look) {
        std::ranges::fill(scratch_, 0);
        for (int s = 0; s < symbols_; ++s)
            vectorised<add_scaled>(&profiles_[(look * symbols_ + s) * bins_],
                                   std::polar<float>(1, -2 * pi * offset * times_[s]), bins_,
                                   scratch_.data());
        vectorised<add_power>(scratch_.data(), 1 / (level_ * looks_ * symbols_), bins_,
                              coherent_.data());
    }
}

// The first and last bin of the interval in which the paths outweigh the noise that it admits.
std::pair<int, int> Survey::interval(float noise, double looks) {
    const int strongest = std::ranges::max_element(mean_coherent_) - mean_coherent_.begin();
    const float price = 1.3 + 0.9 / std::sqrt(looks), scale = 1 / noise;
    const float pitch = (layout_.pilots() + 1.f) / size_, peak = mean_coherent_[strongest];
    const int usual_first = origin_ - kMicrosecond * size_ * layout_.spacing;
    const int usual_last = origin_ + 2 * kMicrosecond * size_ * layout_.spacing;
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
        const bool early_is_nearer = origin_ - bin < bin + size_ - origin_;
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
        change += weight * (power_[bin] - noise - (coherent_[bin] - noise) / symbols_);
    }
    const double values = looks_ * symbols_ * layout_.pilots() / (kTaperBins * size_);
    const double share = change / signal, doubt = noise / std::sqrt(signal * values);
    mean_change_ += std::max(kLeastWeight, 1. / age_) * (std::clamp(share, -1., 1.) - mean_change_);
    double middle = 0, spread = 0;
    for (const double time : times_) middle += time / symbols_;
    for (const double time : times_) spread += (time - middle) * (time - middle) / symbols_;
    return std::sqrt(3 * std::max({mean_change_, share - 2 * doubt, 0.}) / spread) / (2 * pi);
}

Statistics Survey::operator()(const Complex* pilots, int antennas, int rows) {
    transform(pilots, antennas, rows);
    Statistics found;
    level_ = mean(power_);
    if (!(level_ > 1e-32 && level_ < 1e36)) return found;
    for (float& power : power_) power /= level_;

    const double own_noise = noise_floor(power_, looks_);
    const double evidence = (1 / own_noise - 1) * layout_.pilots() * symbols_ * looks_;
    age_ = std::min(age_ + 1, 100);
    const float weight =
        std::clamp(evidence / kEnoughEvidence, std::max(kLeastWeight, 1. / age_), 1.);
    weights_squared_ = weights_squared_ * (1 - weight) * (1 - weight) + weight * weight;
    find_offset(found, own_noise, weight);
    add_coherently(found.trusted_offset);
    for (int bin = 0; bin < bins_; ++bin) {
        mean_power_[bin] += weight * (power_[bin] - mean_power_[bin]);
        mean_coherent_[bin] += weight * (coherent_[bin] - mean_coherent_[bin]);
    }

    const double looks = looks_ / weights_squared_, pitch = 1. * layout_.pilots() / size_;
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
    found.centre = delay((first + last) / 2.);
    found.width = std::max(0., delay(last + 1) - delay(first + kBlur / pitch));
    found.mean_delay = steady > 0 ? delay(moment / steady) : 0;
    found.snr = std::max(signal / (size_ * noise), 0.f);
    if (symbols_ > 1) found.doppler = find_doppler(first, last, noise);
    return found;
}

}  // namespace satlte
