#include "ghn/detector.h"
#include "ghn/kit.h"

namespace ghn {
namespace {

constexpr int kEarly = 4;  // short symbols in the half that the rest is compared with
constexpr int kLongest = 10;
constexpr int kMostBlocks = Acquirer::kLatest - Acquirer::kEarliest + kLongest;

// A preamble's repetition, in standard deviations of chance, and its match to the known points.
constexpr double kLeastRepetition = 6, kLeastCertainty = 4;
constexpr double kLeastCertaintyOfOffset = 16;  // which is the best of several tries
// Two pairs in five lie across the change of sign, and must give this share of a place's score. A
// long echo blurs the change, so the place that shows it need not have quite the highest score.
constexpr double kLeastAcross = 0.15, kNearHighest = 0.8;
constexpr int kTurns = 64;  // rotations a block that are tried, round the circle

using Products = Z[kMostBlocks][kLongest];  // [block][lag]

// Gives every bin the same energy, so that a carrier is one bin among many, and correlates.
void correlate(const std::vector<Tones>& blocks, const Buffer<float>& weights,
               std::vector<Tones>& even, int lags, Products& out) {
    const int size = blocks[0].size(), count = blocks.size(), bins = weights.size();
    float scale[1024];
    std::fill_n(scale, size, 1e-12f);
    for (const Tones& block : blocks) {
        for (int k = 0; k < size; ++k) scale[k] += norm(block[k]);
    }
    for (float* row = scale; row < scale + size; row += bins) {
        for (int k = 0; k < bins; ++k) row[k] = std::sqrt(weights[k] / row[k]);
    }
    for (int m = 0; m < count; ++m) {
        GHN_INDEPENDENT
        for (int k = 0; k < size; ++k) even[m].set(k, blocks[m][k] * scale[k]);
    }
    for (int m = 0; m < count; ++m) {
        for (int lag = 0; lag < lags && m + lag < count; ++lag) {
            Z sum;
            for (int k = 0; k < size; ++k) sum = sum + conj(even[m][k]) * even[m + lag][k];
            out[m][lag] = sum;
        }
    }
}

// The step round the circle at which the sums of each lag add up best.
int best_rotation(const Z* by_lag, int lags) {
    static const auto back = [] {
        std::vector<Tones> rows(kLongest, Tones(kTurns));
        for (int lag = 0; lag < kLongest; ++lag) rows[lag].ramp(0, -2 * kPi * lag / kTurns);
        return rows;
    }();
    float scores[kTurns] = {};
    for (int lag = 1; lag < lags; ++lag) {
        for (int i = 0; i < kTurns; ++i) scores[i] += (by_lag[lag] * back[lag][i]).re;
    }
    return std::ranges::max_element(scores) - scores;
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

Acquirer::Acquirer(const Layout& layout, int ports)
    : layout_(layout),
      ports_(ports),
      size_(layout.short_symbol()),
      length_(layout.repeats + 2),
      sums_{Tones(size_), Tones(size_)},
      blocks_(kLatest - kEarliest + length_, Tones(ports * size_)),
      normalised_(blocks_),
      early_(ports * size_),
      late_(ports * size_) {}

// Returns the gain that it applied.
double Acquirer::transform(const Line& line, int64_t from, ShortSymbol& symbol) {
    const int margin = symbol.margin(), span = blocks_.size() * size_;
    const Complex* samples[2];
    double power = 1e-60;
    for (int port = 0; port < ports_; ++port) {
        const int count = span + 2 * margin;
        samples[port] = blankers_[port].blank(line.at(port, from - margin, count), count) + margin;
        for (int n = 0; n < span; n += 11) power += std::norm(samples[port][n]);
    }
    const double gain = std::exp2(std::round(std::log2(size_ / std::sqrt(power))));
    Tones& spectrum = sums_[0];
    for (size_t m = 0; m < blocks_.size(); ++m) {
        for (int port = 0; port < ports_; ++port) {
            symbol.transform(samples[port] + m * size_, 1, gain / size_, spectrum);
            GHN_INDEPENDENT
            for (int k = 0; k < size_; ++k) blocks_[m].set(port * size_ + k, spectrum[k]);
        }
    }
    return gain;
}

std::optional<Acquirer::Place> Acquirer::locate(const ShortSymbol& symbol) {
    Products products;
    vectorised<correlate>(blocks_, symbol.weights, normalised_, length_, products);
    double weights = 0, squares = 1e-20;
    for (const float weight : symbol.weights) {
        weights += weight;
        squares += weight * weight;
    }
    const double bins = ports_ * weights * weights / squares, pairs = length_ * (length_ - 1) / 2;
    std::optional<Place> best;
    double highest = 0, best_score = 0;
    for (int first = 0; first <= kLatest - kEarliest; ++first) {
        Z all[kLongest], across[kLongest];  // by lag; `across` the change of sign
        double energy = 0;
        for (int m = 0; m < length_; ++m) {
            energy += products[first + m][0].re / length_;
            for (int lag = 1; m + lag < length_; ++lag) {
                const float signs = sign(m) * sign(m + lag);
                const Z product = products[first + m][lag] * signs;
                all[lag] = all[lag] + product;
                if (signs < 0) across[lag] = across[lag] + product;
            }
        }
        const double rotation = vectorised<best_rotation>(all, length_) * 2 * kPi / kTurns;
        const Z one = turn(-rotation).as<float>();
        Z back = one;
        double score = 0, across_score = 0;
        for (int lag = 1; lag < length_; ++lag, back = back * one) {
            score += (all[lag] * back).re;
            across_score += (across[lag] * back).re;
        }
        // The last place may hold a first section whose end is yet to come.
        if (first == kLatest - kEarliest && score > highest) return std::nullopt;
        highest = std::max(highest, score);
        const double least = kLeastRepetition * energy * std::sqrt(pairs / (2 * bins));
        if (!(score > std::max(least, best_score) && across_score > kLeastAcross * score)) continue;
        const double left = std::remainder(rotation - symbol.rotation(), 2 * kPi);
        best = Place{first, symbol.rotation() + left};
        best_score = score;
    }
    return best_score > kNearHighest * highest ? best : std::nullopt;
}

void Acquirer::measure(const Place& place, const Tones& points, Acquisition& found) {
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
            sums_[port].set(k, sum * (1 / std::sqrt(scatter[k + 1])));
        }
        found.channel[port] = Tones(size_);
        found.noise[port].resize(size_);
        for (int k = 0; k < size_; ++k) {
            const float noise = (scatter[k] + 2 * scatter[k + 1] + scatter[k + 2]) / 4;
            found.noise[port][k] = noise / 8;  // a subcarrier is an eighth of a bin
            if (norm(points[k]) == 0) continue;
            const Z sum = early_[row + k] + late_[row + k];
            found.channel[port].set(k, sum * conj(points[k]) * (1 / (count * norm(points[k]))));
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
    Clock tied = found.clock;
    tied.tie_rates();
    found.clock.take_rates(tied);
    found.clock.doubt_rates(std::pow(0.02 / lag, 2));  // the window's slopes bias this a little
}

std::optional<Acquisition> Acquirer::acquire(const Line& line, int64_t grid,
                                             const Candidate& candidate, ShortSymbol& symbol) {
    symbol.tune(candidate.rotation);
    Acquisition found;
    found.gain = transform(line, grid + kEarliest * size_, symbol);
    const auto place = locate(symbol);
    if (!place) return std::nullopt;
    if (std::abs(place->turn - symbol.rotation()) > 1.5 * ShortSymbol::kSmallRotation) {
        symbol.tune(place->turn);
        transform(line, grid + kEarliest * size_, symbol);
    }
    measure(*place, symbol.points, found);
    // After a false alarm just before a preamble the grid is wrong; the next hop gets it right.
    const auto [delay, certainty] = symbol.match(sums_);
    const bool on_grid =
        candidate.match.certainty > 2 * kLeastCertainty || std::abs(delay) <= size_ / 8;
    const double least = symbol.rotation() == 0 ? kLeastCertainty : kLeastCertaintyOfOffset;
    if (!(certainty > least && on_grid)) return std::nullopt;
    found.certainty = certainty;
    found.start = grid + (kEarliest + place->first) * size_ - layout_.beta / 2;
    found.arrival = found.start + symbol.strongest_path();
    return found;
}

}  // namespace ghn
