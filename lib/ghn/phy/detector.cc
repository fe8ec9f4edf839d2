#include "ghn/detector.h"

#include <algorithm>

#include "lanes.h"

namespace ghn {
namespace {

// Two sums of two short symbols are compared. Wherever a hop of three puts them, one place lies
// within the first section.
constexpr int kHalf = 2, kHop = 3;

constexpr float kBinLimit = 3;  // times the geometric mean of all bins' power
constexpr float kAlarm = 8;     // chance gets there once in 3000 hops
// Of a bin; noise gives several times as much. A converter whose noise is below its last bit gives
// mostly zeros, and then what is left of the habit must not count as news.
constexpr float kLeastChance = 0.02f;
constexpr float kHabit = 1.f / 16;
constexpr float kUnusual = 2.6f;  // standard deviations of the correlation: once in 200 hops
constexpr float kLargestChange = 0.3f;

// In radians a short symbol, where 2 pi is a bin: 185 kHz on power line, 370 kHz on phone line.
constexpr double kLargestRotation = 0.95 * 2 * kPi;
constexpr double kSmallRotation = ShortSymbol::kSmallRotation;
// An offset is believed where its match is more certain by this much than that without one. A match
// is beyond doubt where its certainty is this share of the number of bins.
constexpr float kBetterBy = 3, kDecisive = 0.3f;

struct Repetition {
    Z sum;
    float chance;
};

Repetition compare(const Tones& early, const Tones& late, const float* weights, const Tones& usual,
                   Tones& next_usual) {
    const int size = usual.size();
    alignas(64) float power[512];
    float logs = 0, count = 1e-20f;
    for (int k = 0; k < size; ++k) {
        power[k] = (norm(early[k]) + norm(late[k])) / 2 + 1e-36f;
        logs += weights[k] * rough_log2(power[k]);
        count += weights[k];
    }
    const float limit = kBinLimit * rough_exp2(logs / count);
    Z sum;
    float chance = 0;
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        const float scale = weights[k] * rough_exp2(-rough_log2(greater(power[k], limit)));
        const Z news = conj(early[k]) * late[k] * scale - usual[k];
        next_usual.set(k, usual[k] + news * kHabit);
        sum = sum + news;
        chance += norm(news);
    }
    return {sum, chance};
}

// The real part of the correlation of one period with the next, from -1 to 1.
float correlate(const Complex* samples, int size) {
    using L = Lanes<8>;
    const float *first = reinterpret_cast<const float*>(samples), *second = first + 2 * size;
    L::Reals products[2] = {}, powers[4] = {};  // so many that none waits for its last addition
    for (int i = 0; i < 2 * size; i += 2 * L::kCount) {
        unrolled<2>([&]<int j> {
            const auto a = L::load(first + i + j * L::kCount),
                       b = L::load(second + i + j * L::kCount);
            products[j] += a * b;
            powers[j] += a * a;
            powers[j + 2] += b * b;
        });
    }
    return 2 * L::total(products[0] + products[1]) /
           (L::total(powers[0] + powers[1] + powers[2] + powers[3]) + 1e-36f);
}

// Two lone samples that happen to lie a period apart repeat perfectly, and are no preamble.
bool is_sparse(const Line& line, int64_t position, int count) {
    int64_t most = 0;
    for (int port = 0; port < line.ports; ++port) {
        const Complex* samples = line.at(port, position, count);
        most = std::max<int64_t>(most, count - std::count(samples, samples + count, Complex()));
    }
    return most < count / 32;
}

}  // namespace

Detector::Detector(const Layout& layout, int ports, std::span<const Complex> preamble)
    : symbol_(layout, ports, preamble), acquirer_(layout, ports) {
    for (int port = 0; port < 2; ++port) {
        early_[port] = late_[port] = Tones(symbol_.size);
        habits.on_bins.usual[port] = habits.on_bins.next[port] = early_[port];
    }
    habits.between_bins = habits.on_bins;
}

void Detector::transform(const Line& line, double rotation) {
    const int size = symbol_.size, margin = symbol_.margin();
    symbol_.tune(rotation);
    for (int port = 0; port < line.ports; ++port) {
        const Complex* samples = line.at(port, cursor - margin, 2 * (kHalf * size + margin));
        line.prefetch(port, size);
        symbol_.transform(samples + margin, kHalf, 1, early_[port]);
        line.prefetch(port, size);
        symbol_.transform(samples + margin + kHalf * size, kHalf, 1, late_[port]);
    }
}

// Gives the rotation from the early sum to the late one, if they are more alike than by chance.
std::optional<Z> Detector::alarm(const Line& line, double rotation, Habit& habit) {
    transform(line, rotation);
    Repetition all{{}, 0};
    for (int port = 0; port < line.ports; ++port) {
        line.prefetch(port, symbol_.size);
        const auto [sum, chance] = vectorised<compare>(
            early_[port], late_[port], symbol_.weights.data(), habit.usual[port], habit.next[port]);
        all = {all.sum + sum, all.chance + chance};
    }
    const float chance = greater(all.chance, kLeastChance * line.ports * symbol_.size);
    if (!(norm(all.sum) > kAlarm * chance) || is_sparse(line, cursor, 2 * kHalf * symbol_.size))
        return std::nullopt;
    return all.sum * (1 / std::sqrt(norm(all.sum)));
}

float Detector::correlation(const Line& line) const {
    const int size = symbol_.size;
    float sum = 0;
    for (int port = 0; port < line.ports; ++port) {
        sum += vectorised<correlate>(line.at(port, cursor + size, 2 * size), size);
    }
    return sum;
}

ShortSymbol::Match Detector::match(Z repetition) {
    for (int port = 0; port < symbol_.ports; ++port) {
        Tones &early = early_[port], &late = late_[port];
        for (int k = 0; k < symbol_.size; ++k) early.set(k, early[k] + late[k] * conj(repetition));
    }
    return symbol_.match(early_);
}

// The best match with a carrier offset, if there is a better one than without, and that without.
std::vector<Candidate> Detector::candidates(const Line& line, Z repetition) {
    const bool on_bins = symbol_.rotation() == 0;
    if (!on_bins) transform(line, 0);
    const Candidate plain{0, match(repetition)};
    const double nearest = std::atan2(repetition.im, repetition.re) / kHalf;
    if (on_bins && std::abs(nearest) < kSmallRotation && correlation(line) > 0 &&
        plain.match.certainty > kDecisive * symbol_.ports * symbol_.size) {
        return {plain};
    }
    Candidate best{0, {0, plain.match.certainty + kBetterBy}};
    for (int half_bins = -2; half_bins <= 2; ++half_bins) {
        const double rotation = nearest + half_bins * kPi;
        if (std::abs(rotation) > kLargestRotation || std::abs(rotation) < kSmallRotation) continue;
        transform(line, rotation);
        const Candidate other{rotation, match(repetition)};
        if (other.match.certainty > best.match.certainty) best = other;
    }
    if (best.rotation == 0) return {plain};
    return {best, plain};
}

std::optional<Acquisition> Detector::search(const Line& line, int64_t limit) {
    const int size = symbol_.size, margin = symbol_.margin(), span = 2 * kHalf * size + 2 * margin;
    if (cursor == stalled_at_ && line.end() < awaited_) return std::nullopt;
    stalled_at_ = INT64_MIN;
    for (; cursor < limit && cursor - margin + span <= line.end(); cursor += kHop * size) {
        std::optional<Z> repetition = alarm(line, 0, habits.on_bins);
        const float change = correlation(line) - habits.correlation;
        const bool again =
            !repetition && change < 0 && change * change > kUnusual * kUnusual * habits.variance;
        if (again) repetition = alarm(line, kPi, habits.between_bins);
        if (repetition) {
            for (const Candidate& candidate : candidates(line, *repetition)) {
                const int64_t grid = cursor + candidate.match.delay;
                awaited_ = grid + acquirer_.periods_ahead() * size + margin;
                if (awaited_ > line.end()) {
                    stalled_at_ = cursor;
                    return std::nullopt;
                }
                if (auto found = acquirer_.acquire(line, grid, candidate, symbol_)) return found;
            }
        }
        std::swap(habits.on_bins.usual, habits.on_bins.next);
        if (again) std::swap(habits.between_bins.usual, habits.between_bins.next);
        // Limited, so that an impulse or the edge of a frame does not dull the next look.
        const float step = std::clamp(change, -kLargestChange, kLargestChange);
        habits.correlation += kHabit * step;
        habits.variance += kHabit / 4 * (step * step - habits.variance);
    }
    return std::nullopt;
}

}  // namespace ghn
