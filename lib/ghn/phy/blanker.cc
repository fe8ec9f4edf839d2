#include "ghn/impulses.h"

namespace ghn {
namespace {

constexpr int kParts = 16, kRun = 8;
// In times the signal's power. Its own peaks reach the first in one symbol of a million.
constexpr float kAlarm = 24, kSample = 16, kMeanOfRun = 6;

struct Levels {
    float usual, peak;
};

Levels measure(const Complex* samples, int count) {
    constexpr int kLanes = 16;
    const float* parts = reinterpret_cast<const float*>(samples);
    const int length = 2 * count / kParts / kLanes * kLanes;
    float powers[kParts];
    int32_t peak = 0;  // squares order as their bit patterns do
    for (int part = 0; part < kParts; ++part) {
        float sum = 0;
        for (int i = part * length; i < (part + 1) * length; ++i) {
            const float square = parts[i] * parts[i];
            sum += square;
            peak = std::max(peak, std::bit_cast<int32_t>(square));
        }
        powers[part] = 2 * sum / length;
    }
    for (int i = kParts * length; i < 2 * count; ++i) {
        peak = std::max(peak, std::bit_cast<int32_t>(parts[i] * parts[i]));
    }
    // The weakest part is quick to find, and mostly settles it.
    const float highest = std::bit_cast<float>(peak);
    if (!(highest > kAlarm * *std::ranges::min_element(powers))) return {highest, highest};
    std::ranges::nth_element(powers, powers + 3 * kParts / 4 - 1);
    return {powers[3 * kParts / 4 - 1], highest};
}

}  // namespace

const Complex* Blanker::blank(const Complex* samples, int count, int slack) {
    const auto [usual, peak] = vectorised<measure>(samples, count);
    if (!(peak > kAlarm * usual && usual > 0)) return samples;
    copy_.assign(samples - slack, samples + count + slack);
    powers_.assign(count + kRun, 0);
    for (int n = 0; n < count; ++n) powers_[n + kRun / 2] = norm(load(samples, n)) / usual;
    for (int n = 0; n < count; ++n) {
        const float own = powers_[n + kRun / 2];
        const float* run = powers_.data() + n;
        // No one sample counts for so much that its neighbours are blanked for its sake.
        float mean = 0;
        for (int i = 0; i < kRun; ++i) mean += lesser(run[i], kSample) / kRun;
        if (own > kSample || (mean > kMeanOfRun && own > 2)) copy_[slack + n] *= 1 / own;
    }
    return copy_.data() + slack;
}

}  // namespace ghn
