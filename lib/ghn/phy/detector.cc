#include "ghn/detector.h"

#include "ghn/kit.h"

namespace ghn {
namespace {

// Two sums of two short symbols are compared. Wherever a hop of three puts them, one place lies
// within the first section.
constexpr int kHalf = 2, kHop = 3;

constexpr float kBinLimit = 3;  // times the geometric mean of all bins' power
constexpr float kAlarm = 8;     // chance gets there once in 3000 hops
constexpr float kHabit = 1.f / 16;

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

}  // namespace

Detector::Detector(const Layout& layout, int ports, std::span<const Complex> preamble)
    : symbol_(layout, ports, preamble), acquirer_(layout, ports) {
    for (int port = 0; port < 2; ++port) {
        early_[port] = late_[port] = usual_[port] = next_usual_[port] = Tones(symbol_.size);
    }
}

std::optional<Acquisition> Detector::search(const Line& line, int64_t limit) {
    const int size = symbol_.size, margin = symbol_.margin(), span = 2 * kHalf * size + 2 * margin;
    for (; cursor < limit && cursor - margin + span <= line.end(); cursor += kHop * size) {
        Repetition all{{}, 1e-6f};
        for (int port = 0; port < line.ports; ++port) {
            const Complex* samples = line.at(port, cursor - margin, span) + margin;
            line.prefetch(port, size);
            symbol_.transform(samples, kHalf, 1, early_[port]);
            line.prefetch(port, size);
            symbol_.transform(samples + kHalf * size, kHalf, 1, late_[port]);
            line.prefetch(port, size);
            const auto [sum, chance] = vectorised<compare>(
                early_[port], late_[port], symbol_.weights.data(), usual_[port], next_usual_[port]);
            all = {all.sum + sum, all.chance + chance};
        }
        if (norm(all.sum) > kAlarm * all.chance) {
            const Z back = conj(all.sum) * (1 / std::sqrt(norm(all.sum)));
            for (int port = 0; port < line.ports; ++port) {
                Tones &early = early_[port], &late = late_[port];
                for (int k = 0; k < size; ++k) early.set(k, early[k] + late[k] * back);
            }
            const int64_t grid = cursor + symbol_.match(early_).delay;
            if (grid + acquirer_.periods_ahead() * size + margin > line.end()) break;
            if (auto found = acquirer_.acquire(line, grid, symbol_)) return found;
        }
        std::swap(usual_, next_usual_);
    }
    return std::nullopt;
}

}  // namespace ghn
