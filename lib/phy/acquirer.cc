#include "ghn/detector.h"
#include "vectorised.h"

namespace ghn {
namespace {

constexpr int kEarly = 4;  // short symbols in the half that the rest is compared with
constexpr int kLongest = 10;
constexpr int kMostBlocks = Acquirer::kLatest - Acquirer::kEarliest + kLongest;

// The whole preamble must match better than the five short symbols that raised the alarm.
constexpr float kConfirmation = 5;
// Turns a block that are tried: up to one and a half subcarrier spacings either way.
constexpr int kTurns = 12;
constexpr double kTurnStep = 2 * kPi / 8 / 8;

using Products = Z[kMostBlocks][kLongest];  // [block][lag]

// Gives every bin the same energy, so that a carrier is one bin among many, and correlates.
void correlate(const std::vector<Tones>& blocks, std::vector<Tones>& even, int lags,
               Products& out) {
    const int size = blocks[0].size(), count = blocks.size();
    float scale[1024];
    std::fill_n(scale, size, 1e-12f);
    for (const Tones& block : blocks) {
        for (int k = 0; k < size; ++k) scale[k] += norm(block[k]);
    }
    for (int k = 0; k < size; ++k) scale[k] = 1 / std::sqrt(scale[k]);
    for (int m = 0; m < count; ++m) {
        GHN_INDEPENDENT
        for (int k = 0; k < size; ++k) even[m].set(k, blocks[m][k] * scale[k]);
    }
    for (int m = 0; m < count; ++m) {
        for (int lag = 1; lag < lags && m + lag < count; ++lag) {
            Z sum;
            for (int k = 0; k < size; ++k) sum = sum + conj(even[m][k]) * even[m + lag][k];
            out[m][lag] = sum;
        }
    }
}

void accumulate(const Tones& block, Z factor, Tones& sum, float* energy) {
    GHN_INDEPENDENT
    for (int k = 0; k < block.size(); ++k) {
        sum.set(k, sum[k] + block[k] * factor);
        energy[k] += norm(block[k]);
    }
}

// Fits a + b x to the phases of `products`, whose sizes are their weights, by Newton's method.
PhaseError fit_line(const Tones& products) {
    const int size = products.size();
    PhaseError line;
    std::array<double, 2> fit{};
    for (int k = 0; k < size; ++k) {
        const double x = 2. * k / size - 1, weight = std::sqrt(norm(products[k]));
        line.add({{}, {1, x, x * x}}, 0, weight);
    }
    Tones back(size);
    for (int round = 0; round < 4; ++round) {
        back.ramp(fit[1] - fit[0], -2 * fit[1] / size);
        const auto [j0, j1, j2] = line.information;
        line.score = {j0 * fit[0] + j1 * fit[1], j1 * fit[0] + j2 * fit[1]};
        for (int k = 0; k < size; ++k) {
            const double error = (products[k] * back[k]).im;
            line.score[0] += error;
            line.score[1] += error * (2. * k / size - 1);
        }
        fit = line.solve(4);
    }
    return line;
}

}  // namespace

Acquirer::Acquirer(const Layout& layout, int ports, std::span<const Complex> preamble)
    : layout_(layout),
      ports_(ports),
      size_(layout.short_symbol()),
      length_(layout.repeats + 2),
      fft_(size_, Fft::kForward),
      comb_(size_),
      in_(size_),
      out_(size_),
      sums_{in_, in_},
      blocks_(kLatest - kEarliest + length_, Tones(ports * size_)),
      normalised_(blocks_),
      early_(ports * size_),
      late_(ports * size_) {
    for (int k = 0; k < size_; ++k) comb_.set(k, load(preamble.data(), 8 * k));
}

void Acquirer::transform(const Line& line, int64_t from, Acquisition& found) {
    double power = 1e-60;
    for (int port = 0; port < ports_; ++port) {
        const Complex* samples = line.at(port, from - kEarliest * size_, 5 * size_);
        for (int n = 0; n < 5 * size_; n += 3) power += std::norm(samples[n]);
    }
    found.gain = std::exp2(std::round(std::log2(size_ / std::sqrt(power))));
    const float scale = found.gain / size_;
    for (size_t m = 0; m < blocks_.size(); ++m) {
        for (int port = 0; port < ports_; ++port) {
            const Complex* samples = line.at(port, from + m * size_, size_);
            for (int n = 0; n < size_; n += 2) {
                store(in_.data(), n, load(samples, n) * scale);
                store(in_.data(), n + 1, load(samples, n + 1) * -scale);
            }
            fft_(in_.data(), out_.data());
            GHN_INDEPENDENT
            for (int k = 0; k < size_; ++k) blocks_[m].set(port * size_ + k, load(out_.data(), k));
        }
    }
}

std::optional<Acquirer::Place> Acquirer::locate() {
    Products products;
    vectorised<correlate>(blocks_, normalised_, length_, products);
    std::optional<Place> best;
    double highest = 0;
    for (int first = 0; first <= kLatest - kEarliest; ++first) {
        Pair<double> all[kLongest], across[kLongest];  // by lag; `across` the change of sign
        for (int m = 0; m < length_; ++m) {
            for (int lag = 1; m + lag < length_; ++lag) {
                const double signs = sign(m) * sign(m + lag);
                const auto product = products[first + m][lag].as<double>() * signs;
                all[lag] = all[lag] + product;
                if (signs < 0) across[lag] = across[lag] + product;
            }
        }
        for (int step = -kTurns; step <= kTurns; ++step) {
            const auto one = turn(-step * kTurnStep);
            Pair<double> back = one;
            double score = 0, across_score = 0;
            for (int lag = 1; lag < length_; ++lag, back = back * one) {
                score += (all[lag] * back).re;
                across_score += (across[lag] * back).re;
            }
            if (score <= highest) continue;
            highest = score;
            // Two pairs in five lie across the change of sign. Without it this is a first section
            // whose end is yet to come, as it may also be at the last place.
            const bool whole = across_score > 0.15 * score && first < kLatest - kEarliest;
            best = whole ? std::optional(Place{first, step * kTurnStep}) : std::nullopt;
        }
    }
    return best;
}

void Acquirer::measure(const Place& place, Acquisition& found) {
    Buffer<float> energy(early_.size());
    early_.clear();
    late_.clear();
    for (int m = 0; m < length_; ++m) {
        const Z factor = turn(-place.turn * (m - (length_ - 1) / 2.)).as<float>() * sign(m);
        vectorised<accumulate>(blocks_[place.first + m], factor, m < kEarly ? early_ : late_,
                               energy.data());
    }
    const float count = length_;
    Tones products(size_);
    for (int port = 0; port < ports_; ++port) {
        const int row = port * size_;
        Buffer<float> scatter(size_ + 2);
        for (int k = 0; k < size_; ++k) {
            const Z sum = early_[row + k] + late_[row + k];
            const float left =
                greater(energy[row + k] - norm(sum) / count, 1e-4f * energy[row + k]);
            scatter[k + 1] = left / (count - 1) + 1e-12f;
            store(sums_[port].data(), k, sum * (1 / std::sqrt(scatter[k + 1])));
        }
        found.channel[port] = Tones(size_);
        found.noise[port].resize(size_);
        for (int k = 0; k < size_; ++k) {
            const float noise = (scatter[k] + 2 * scatter[k + 1] + scatter[k + 2]) / 4;
            found.noise[port][k] = noise / 8;  // a subcarrier is an eighth of a bin
            if (norm(comb_[k]) == 0) continue;
            const Z sum = early_[row + k] + late_[row + k];
            found.channel[port].set(k, sum * conj(comb_[k]) * (1 / (count * norm(comb_[k]))));
            const float signal = norm(sum) / count, belief = signal / (signal + 2 * noise);
            const Z product = conj(early_[row + k]) * late_[row + k];
            products.set(k, products[k] + product * (2 * belief / (count * noise)));
        }
    }
    const double lag = length_ / 2. * size_;
    PhaseError rates;
    rates.add(fit_line(products), lag, lag * lag);
    found.clock = Clock(layout_.beta / 2 + length_ / 2. * size_, place.turn / size_);
    found.clock.observe_rates(rates);
    found.clock.doubt_rates(std::pow(0.02 / lag, 2));  // the window's slopes bias this a little
}

std::optional<Acquisition> Acquirer::acquire(const Line& line, int64_t grid,
                                             Correlator& correlator) {
    Acquisition found;
    transform(line, grid + kEarliest * size_, found);
    const auto place = locate();
    if (!place) return std::nullopt;
    measure(*place, found);
    if (!(correlator.match(sums_).excess > kConfirmation)) return std::nullopt;
    found.start = grid + (kEarliest + place->first) * size_ - layout_.beta / 2;
    return found;
}

}  // namespace ghn
