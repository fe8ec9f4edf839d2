#include "satlte/modulation.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "modemkit/vectorised.h"

namespace satlte {
namespace {

using modemkit::require, modemkit::vectorised;

template <size_t kBits>
void look_up(const uint8_t* bits, const Complex* points, std::span<Complex> symbols) {
    for (Complex& symbol : symbols) {
        size_t label = 0;
        for (size_t n = 0; n < kBits; n += 2, bits += 2) {
            uint16_t pair;
            std::memcpy(&pair, bits, sizeof pair);
            label |= size_t{pair} << 8 * n;
        }
        symbol = points[(label & 0x010101010101) * 0x8040201008040201u >> (64 - kBits)];
    }
}

// Limits are taken on a float's bits. With comparisons, the compiler makes several times the work.
struct Symbol {
    Symbol(const float* parts, float snr) : x(parts[0]), y(parts[1]) {
        constexpr float kMost = 1e12f;
        const float power = x * x + y * y;
        kept = -uint32_t{power > 0} & -uint32_t{power < kMost} & -uint32_t{snr > 0};
        weight = std::bit_cast<float>(
            std::min(std::bit_cast<int32_t>(snr), std::bit_cast<int32_t>(kMost)));
    }

    // Two soft bits go as one word, which the compiler interleaves better.
    void put(float first, float second, int16_t* soft) const {
        const uint32_t pair = ((rounded(first) & 0xffff) | rounded(second) << 16) & kept;
        std::memcpy(soft, &pair, sizeof pair);
    }

    // After kBias is added, a float's lowest bits are the nearest integer.
    static uint32_t rounded(float value) {
        constexpr float kBias = 3 << 22;
        constexpr int32_t kZero = std::bit_cast<int32_t>(kBias);
        const int32_t bits = std::bit_cast<int32_t>(value + kBias);
        return std::min(std::max(bits, kZero - kSoftLimit), kZero + kSoftLimit);
    }

    float x, y, weight;
    uint32_t kept;  // all ones, or 0 for an erasure
};

// For the sign of one of the levels +-1, +-3, .., +-(count - 1): a quarter of the difference
// between the squared distances. Its slope grows by 1 at each edge between two levels.
inline float sign_metric(float value, int count) {
    float sum = count / 2 * value;
    for (int edge = 2; edge < count; edge += 2) {
        sum += (std::abs(value - edge) - std::abs(value + edge)) / 2;
    }
    return sum;
}

template <int kBits>
void demodulate_square(const float* parts, std::span<const float> weights, float steps,
                       int16_t* __restrict soft) {
    constexpr float kPower = 2 * ((1 << kBits) - 1) / 3.f;
    const float scale = std::sqrt(kPower), gain = 4 * steps / kPower;
    for (size_t n = 0; n < weights.size(); ++n) {
        const Symbol symbol(parts + 2 * n, weights[n]);
        const float weight = gain * symbol.weight;
        float x = scale * symbol.x, y = scale * symbol.y;
#pragma GCC unroll 3
        for (int pair = 0; pair < kBits / 2; ++pair) {
            const int levels = 1 << (kBits / 2 - pair);
            symbol.put(weight * sign_metric(x, levels), weight * sign_metric(y, levels),
                       soft + kBits * n + 2 * pair);
            x = levels / 2 - std::abs(x), y = levels / 2 - std::abs(y);
        }
    }
}

void demodulate_any(const float* parts, std::span<const float> weights, const Complex* points,
                    float steps, int16_t* __restrict soft) {
    float xs[16], ys[16], powers[16];
    for (int label = 0; label < 16; ++label) {
        xs[label] = 2 * points[label].real(), ys[label] = 2 * points[label].imag();
        powers[label] = std::norm(points[label]);
    }
    for (size_t n = 0; n < weights.size(); ++n) {
        const Symbol symbol(parts + 2 * n, weights[n]);
        float least[4][2];
#pragma GCC unroll 16
        for (int label = 0; label < 16; ++label) {
            const float distance = powers[label] - symbol.x * xs[label] - symbol.y * ys[label];
#pragma GCC unroll 4
            for (int bit = 0; bit < 4; ++bit) {
                const int mask = 8 >> bit;
                float& best = least[bit][(label & mask) != 0];
                best = (label & ~mask) == 0 || distance < best ? distance : best;
            }
        }
        const auto ratio = [&](int bit) {
            return steps * symbol.weight * (least[bit][1] - least[bit][0]);
        };
        symbol.put(ratio(0), ratio(1), soft + 4 * n);
        symbol.put(ratio(2), ratio(3), soft + 4 * n + 2);
    }
}

const float* checked_parts(std::span<const Complex> symbols, std::span<const float> weights,
                           size_t bits, std::span<int16_t> soft) {
    require(weights.size() == symbols.size(), "each symbol needs a weight");
    require(soft.size() == bits * symbols.size(), "the soft bits do not match the symbols");
    return reinterpret_cast<const float*>(symbols.data());
}

}  // namespace

void modulate(std::span<const uint8_t> bits, std::span<const Complex> points,
              std::span<Complex> symbols) {
    const size_t width = points.size() == 4 ? 2 : points.size() == 16 ? 4 : 6;
    require(points.size() == size_t{1} << width, "a constellation has 4, 16 or 64 points");
    require(bits.size() == width * symbols.size(), "the bits do not match the symbols");
    const auto kernel = width == 2 ? look_up<2> : width == 4 ? look_up<4> : look_up<6>;
    kernel(bits.data(), points.data(), symbols);
}

void demodulate_qam(std::span<const Complex> symbols, std::span<const float> weights, size_t bits,
                    float steps, std::span<int16_t> soft) {
    const float* parts = checked_parts(symbols, weights, bits, soft);
    if (bits == 2) return vectorised<demodulate_square<2>>(parts, weights, steps, soft.data());
    if (bits == 4) return vectorised<demodulate_square<4>>(parts, weights, steps, soft.data());
    require(bits == 6, "a symbol has 2, 4 or 6 bits");
    vectorised<demodulate_square<6>>(parts, weights, steps, soft.data());
}

void Demodulator::operator()(std::span<const Complex> symbols, std::span<const float> weights,
                             std::span<int16_t> soft) const {
    if (points.empty()) return demodulate_qam(symbols, weights, bits, steps, soft);
    require(bits == 4 && points.size() == 16, "the constellation must have 16 points");
    const float* parts = checked_parts(symbols, weights, 4, soft);
    vectorised<demodulate_any>(parts, weights, points.data(), steps, soft.data());
}

}  // namespace satlte
