#include "ghn/detector.h"

#include "vectorised.h"

namespace ghn {
namespace {

// Wherever a hop of three puts five short symbols, all but a faded end fit the first section.
constexpr int kFolded = 5, kHop = 3;

// A bin counts with at most this many times the geometric mean of all bins' power.
constexpr float kBinLimit = 16;

// Adds up short symbols, fading in and out so that a carrier stays in its own few bins, and turns
// every other sign so that the bins come in the order of the subcarriers.
void fold(const Complex* samples, const float* taper, int size, Complex* folded) {
    const float* in = reinterpret_cast<const float*>(samples);
    float* out = reinterpret_cast<float*>(folded);
    const int step = 2 * size;
    GHN_INDEPENDENT
    for (int i = 0; i < step; ++i) {
        const float ends = in[i] * taper[i] + in[i + 4 * step] * (1 - taper[i]);
        const float sum = ends + in[i + step] + in[i + 2 * step] + in[i + 3 * step];
        out[i] = i & 2 ? -sum : sum;
    }
}

// Limits the bins, takes the known symbol out of them, and returns their total power.
float whiten(const Complex* spectrum, const Tones& reference, const float* used, Complex* matched) {
    const int size = reference.size();
    float logs = 0, count = 0, total = 0;
    for (int k = 0; k < size; ++k) {
        logs += used[k] * rough_log2(norm(load(spectrum, k)) + 1e-36f);
        count += used[k];
    }
    const float limit = kBinLimit * rough_exp2(logs / greater(count, 1));
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        const Z bin = load(spectrum, k);
        const Z z = bin * reference[k] * rough_exp2(-0.5f * rough_log2(greater(norm(bin), limit)));
        store(matched, k, z);
        total += norm(z);
    }
    return total;
}

void add_profile(const Complex* response, int size, float scale, float* profile) {
    GHN_INDEPENDENT
    for (int n = 0; n < size; ++n) profile[n] += scale * norm(load(response, n));
}

// Port 2's copy of the preamble arrives `shift` later. Powers order as their bit patterns do.
float highest_pair(const float* profile, int size, int shift, float second) {
    int32_t highest = 0;
    for (int n = 0; n < size; ++n) {
        const int32_t pair = std::bit_cast<int32_t>(profile[n] + second * profile[n + shift]);
        highest = pair > highest ? pair : highest;
    }
    return std::bit_cast<float>(highest);
}

}  // namespace

Correlator::Correlator(const Layout& layout, int ports, std::span<const Complex> preamble)
    : ports_(ports),
      size_(layout.short_symbol()),
      shift_(layout.shift),
      ifft_(size_, Fft::kInverse),
      reference_(size_),
      used_(size_),
      profile_(size_ + shift_),
      matched_(size_),
      response_(size_) {
    require(std::ssize(preamble) == layout.size, "the preamble must have N subcarriers");
    float strongest = 0;
    for (const Complex point : preamble) strongest = std::max(strongest, std::abs(point));
    for (int k = 0; k < size_; ++k) {
        const Z point = load(preamble.data(), 8 * k);
        const float amplitude = std::sqrt(norm(point));
        if (amplitude == 0) continue;
        // Bins that are sent weakly count less, though not in proportion: they may be all there is.
        reference_.set(k, conj(point) * (std::pow(amplitude / strongest, 0.4f) / amplitude));
        used_[k] = 1;
    }
}

Correlator::Peak Correlator::match(const Buffer<Complex> (&spectra)[2]) {
    std::ranges::fill(profile_, 0.f);
    for (int port = 0; port < ports_; ++port) {
        const float total =
            vectorised<whiten>(spectra[port].data(), reference_, used_.data(), matched_.data());
        ifft_(matched_.data(), response_.data());
        vectorised<add_profile>(response_.data(), size_, 1 / (total + 1e-20f), profile_.data());
    }
    std::copy_n(profile_.data(), shift_, profile_.data() + size_);
    // Without a preamble each term is exponential with mean 1, whatever the input.
    constexpr float kChance[] = {0, 13.8f, 16.7f, 0, 21.3f};
    const float second = shift_ ? 1 : 0;
    const float highest = vectorised<highest_pair>(profile_.data(), size_, shift_, second);
    Peak peak{0, highest - kChance[ports_ * (shift_ ? 2 : 1)]};
    // Counting the later copy less puts a single port's one peak in the first place.
    const auto merit = [&](int n) { return profile_[n] + 0.7f * second * profile_[n + shift_]; };
    for (int n = 1; peak.excess > 0 && n < size_; ++n) {
        if (merit(n) > merit(peak.delay)) peak.delay = n;
    }
    return peak;
}

Detector::Detector(const Layout& layout, int ports, std::span<const Complex> preamble)
    : size_(layout.short_symbol()),
      fft_(size_, Fft::kForward),
      correlator_(layout, ports, preamble),
      acquirer_(layout, ports, preamble),
      taper_(2 * size_),
      folded_(size_),
      spectra_{folded_, folded_} {
    for (int i = 0; i < 2 * size_; ++i) {
        taper_[i] = 0.5 - 0.5 * std::cos(kPi * (i / 2 + 0.5) / size_);
    }
}

std::optional<Acquisition> Detector::search(const Line& line, int64_t limit) {
    for (; cursor < limit && cursor + kFolded * size_ <= line.end(); cursor += kHop * size_) {
        for (int port = 0; port < line.ports; ++port) {
            const Complex* samples = line.at(port, cursor, kFolded * size_);
            vectorised<fold>(samples, taper_.data(), size_, folded_.data());
            fft_(folded_.data(), spectra_[port].data());
        }
        const auto [delay, excess] = correlator_.match(spectra_);
        if (!(excess > 0)) continue;
        if (cursor + delay + acquirer_.reach() > line.end()) break;
        if (auto found = acquirer_.acquire(line, cursor + delay, correlator_)) return found;
    }
    return std::nullopt;
}

}  // namespace ghn
