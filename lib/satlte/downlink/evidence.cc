#include <cmath>

#include "modemkit/vectorised.h"
#include "satlte/equaliser.h"

namespace satlte {
namespace {

// log2(2 / (1 + exp(-x))), to within 0.002.
float agreement(float x) {
    const float a = std::abs(x), e = 1 / (1 + a * (1 + a * (0.5f + a * (0.14f + a * 0.075f))));
    return 1 - e * (1.4235f + e * (-0.5878f + e * 0.1643f)) + std::min(x, 0.f) * 1.4427f;
}

float best_evidence(std::span<const int16_t> soft, std::span<const uint8_t> word) {
    std::vector<float> signed_soft(soft.size());
    float total = 0;
    for (size_t first = 0; first < soft.size(); first += word.size())
        for (size_t i = 0; i < std::min(word.size(), soft.size() - first); ++i) {
            signed_soft[first + i] = soft[first + i] * (word[i] ? -1.f : 1.f);
            total += std::abs(signed_soft[first + i]);
        }
    float best = 0;
    if (total == 0) return best;
    for (float mean_nats = 1. / 8; mean_nats <= 16; mean_nats *= 2) {
        const float scale = mean_nats * soft.size() / total;
        float sum = 0;
        for (const float value : signed_soft) sum += agreement(scale * value);
        best = std::max(best, sum);
    }
    return best;
}

}  // namespace

float evidence(std::span<const int16_t> soft, std::span<const uint8_t> word) {
    modemkit::require(!word.empty(), "the word is empty");
    return modemkit::vectorised<best_evidence>(soft, word);
}

}  // namespace satlte
