#include "hfmodem/convolutional.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <vector>

#include "modemkit/vectorised.h"

namespace hfmodem {
namespace {

// A state is the last six bits, the newest lowest. States j and j + 32 lead to 2j and 2j + 1, and
// as both outputs tap both ends of the register, one metric and its negative serve all four.
constexpr int kHalf = 32;
constexpr size_t kWindow = 1024, kSettling = 192;
constexpr float kLargest = 1e4f;

using Metrics = std::array<float, 2 * kHalf>;
using Signs = std::array<float, kHalf>;

constexpr Signs signs_of(unsigned taps) {
    Signs signs{};
    for (unsigned j = 0; j < kHalf; ++j) signs[j] = std::popcount(2 * j & taps) % 2 ? -1 : 1;
    return signs;
}
constexpr Signs kT1 = signs_of(0b1101101), kT2 = signs_of(0b1001111);

inline float larger(float a, float b) {
    return a > b ? a : b;
}

// Halves are compared lane by lane, which vectorises where a running maximum does not.
inline float largest(Signs& values) {
    for (int j = 0; j < 16; ++j) values[j] = larger(values[j], values[j + 16]);
    for (int j = 0; j < 8; ++j) values[j] = larger(values[j], values[j + 8]);
    for (int j = 0; j < 4; ++j) values[j] = larger(values[j], values[j + 4]);
    return larger(larger(values[0], values[2]), larger(values[1], values[3]));
}

inline Metrics forward(const Metrics& from, float t1, float t2) {
    Metrics to;
    for (int j = 0; j < kHalf; ++j) {
        const float branch = kT1[j] * t1 + kT2[j] * t2;
        const float low = from[j] - from[0], high = from[j + kHalf] - from[0];
        to[2 * j] = larger(low + branch, high - branch);
        to[2 * j + 1] = larger(low - branch, high + branch);
    }
    return to;
}

inline Metrics backward(const Metrics& to, float t1, float t2) {
    Metrics from;
    for (int j = 0; j < kHalf; ++j) {
        const float branch = kT1[j] * t1 + kT2[j] * t2;
        const float even = to[2 * j] - to[0], odd = to[2 * j + 1] - to[0];
        from[j] = larger(even + branch, odd - branch);
        from[j + kHalf] = larger(even - branch, odd + branch);
    }
    return from;
}

// The soft values of one step's bit, T1 and T2.
inline std::array<float, 3> decide(const Metrics& from, const Metrics& to, float t1, float t2) {
    Signs best[3][2];
    for (int j = 0; j < kHalf; ++j) {
        const float branch = kT1[j] * t1 + kT2[j] * t2;
        const float low0 = from[j] + branch + to[2 * j], low1 = from[j] - branch + to[2 * j + 1];
        const float high0 = from[j + kHalf] - branch + to[2 * j];
        const float high1 = from[j + kHalf] + branch + to[2 * j + 1];
        const float straight = larger(low0, high1), crossed = larger(low1, high0);
        best[0][0][j] = larger(low0, high0);
        best[0][1][j] = larger(low1, high1);
        best[1][0][j] = kT1[j] > 0 ? straight : crossed;
        best[1][1][j] = kT1[j] > 0 ? crossed : straight;
        best[2][0][j] = kT2[j] > 0 ? straight : crossed;
        best[2][1][j] = kT2[j] > 0 ? crossed : straight;
    }
    std::array<float, 3> soft;
    for (int i = 0; i < 3; ++i) soft[i] = largest(best[i][0]) - largest(best[i][1]);
    return soft;
}

void decode(std::span<const float> soft, std::span<float> bits, std::span<float> extrinsic) {
    std::vector<float> half(soft.size());
    for (size_t i = 0; i < soft.size(); ++i)
        half[i] = std::isnan(soft[i]) ? 0 : std::clamp(soft[i], -kLargest, kLargest) / 2;
    std::vector<Metrics> before(std::min(kWindow, bits.size()));
    Metrics reached{};
    for (size_t first = 0; first < bits.size(); first += kWindow) {
        const size_t last = std::min(first + kWindow, bits.size());
        for (size_t n = first; n < last; ++n) {
            before[n - first] = reached;
            reached = forward(reached, half[2 * n], half[2 * n + 1]);
        }
        Metrics after{};
        for (size_t n = std::min(last + kSettling, bits.size()); n-- > first;) {
            const float t1 = half[2 * n], t2 = half[2 * n + 1];
            if (n < last) {
                const auto decided = decide(before[n - first], after, t1, t2);
                bits[n] = decided[0];
                extrinsic[2 * n] = decided[1] - 2 * t1;
                extrinsic[2 * n + 1] = decided[2] - 2 * t2;
            }
            after = backward(after, t1, t2);
        }
    }
}

}  // namespace

void decode_convolutional(std::span<const float> soft, std::span<float> bits,
                          std::span<float> extrinsic) {
    modemkit::vectorised<decode>(soft, bits, extrinsic);
}

}  // namespace hfmodem
