#include "ghn/silences.h"

namespace ghn {
namespace {

constexpr int kBeside = 4, kFewestPairs = 4;
constexpr float kLeastCorrelation = 0.6f;  // outside; with less, there is too much noise to tell

Z correlation(std::span<const int> pairs, const Tones& sent, const Tones& received) {
    Z sum;
    for (const int k : pairs) {
        const Z a = received[k] * conj(sent[k]) * (1 / norm(sent[k]));
        const Z b = received[k + 1] * conj(sent[k + 1]) * (1 / norm(sent[k + 1]));
        sum = sum + b * conj(a) * (2 / (norm(a) + norm(b) + 1e-30f));
    }
    return sum * (1.f / pairs.size());
}

}  // namespace

Silences::Silences(std::span<const uint8_t> masks, const Tones& gains)
    : silences_(masks.size() / gains.size()) {
    const int size = gains.size(), count = silences_.size();
    require(std::ssize(masks) == count * size, "a silence must have N subcarriers");
    const auto narrowest_within = [&](int first, int last) {
        int found = -1;
        for (int i = 0; i < count; ++i) {
            for (int k = std::max(first, 0); k <= std::min(last, size - 1); ++k) {
                if (masks[i * size + k]) found = i;
            }
        }
        return found;
    };
    for (int k = 0; k < size; ++k) {
        for (int i = 0; i < count; ++i) {
            if (masks[i * size + k]) silences_[i].subcarriers.push_back(k);
        }
        if (k + 1 == size || !(norm(gains[k]) > 0 && norm(gains[k + 1]) > 0)) continue;
        if (const int i = narrowest_within(k, k + 1); i >= 0) {
            silences_[i].pairs.push_back(k);
        } else if (narrowest_within(k - kBeside, k + 1 + kBeside) >= 0) {
            outside_.push_back(k);
        }
    }
}

std::span<const int> Silences::find(const Tones& sent, const Spectra& received) const {
    if (outside_.size() < kFewestPairs) return {};
    const Z outside[] = {correlation(outside_, sent, received[0]),
                         correlation(outside_, sent, received[1])};
    if (!(std::max(norm(outside[0]), norm(outside[1])) > std::pow(kLeastCorrelation, 2))) return {};
    for (const Silence& silence : silences_) {
        if (silence.pairs.size() < kFewestPairs) continue;
        float excess = 0;
        for (int port = 0; port < 2; ++port) {
            const Z inside = correlation(silence.pairs, sent, received[port]);
            excess += (inside * conj(outside[port])).re - norm(outside[port]) / 2;
        }
        if (excess < 0) return silence.subcarriers;
    }
    return {};
}

}  // namespace ghn
