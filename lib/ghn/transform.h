// The FFT of an OFDM symbol, or of the preamble's short one. Its caller supplies each vector of
// inputs and takes each vector of results, so the turning and windowing on both sides need no
// passes over memory of their own, as they do with FFTW. docs/performance.md gives the gain.
#pragma once

#include "lanes.h"

namespace ghn {

// (a + w b, a - w b) for w = exp(-2 pi j kSixteenths / 16). With its cosine taken out, w costs six
// fused multiply-adds in all.
template <int kSixteenths, class V>
void butterfly(V a, V b, V& sum, V& difference) {
    if constexpr (kSixteenths >= 4) {
        butterfly<kSixteenths - 4>(a, V{b.im, -b.re}, sum, difference);
    } else if constexpr (kSixteenths == 0) {
        sum = a + b;
        difference = a - b;
    } else {
        constexpr float kCosines[] = {1, 0.92387953251f, 0.70710678119f, 0.38268343237f};
        constexpr float cosine = kCosines[kSixteenths],
                        tangent = kCosines[4 - kSixteenths] / cosine;
        const V turned{(b.re + b.im * tangent) * cosine, (b.im - b.re * tangent) * cosine};
        sum = a + turned;
        difference = a - turned;
    }
}

// The transform of value(kFirst), value(kFirst + kStride), and so on.
template <int kSize, int kFirst = 0, int kStride = 1>
auto small_transform(auto&& value) {
    std::array<decltype(value(0)), kSize> out;
    if constexpr (kSize == 1) {
        out[0] = value(kFirst);
    } else {
        const auto even = small_transform<kSize / 2, kFirst, 2 * kStride>(value);
        const auto odd = small_transform<kSize / 2, kFirst + kStride, 2 * kStride>(value);
        unrolled<kSize / 2>(
            [&]<int k> { butterfly<16 * k / kSize>(even[k], odd[k], out[k], out[k + kSize / 2]); });
    }
    return out;
}

// Unscaled and forward; exchanging real and imaginary parts on both sides gives the inverse. It is
// decimated in frequency, in three passes: of radix 16, of the rest if any, and of 16 again.
template <class L, int kSize>
class Transform {
public:
    // input(n, sixteenth) gives the values from n on, and output(k, values) takes those from k on.
    // Each is called once for every multiple of L::kCount, and all inputs come before any output.
    // The compiler knows in which sixteenth of the whole n lies, so a test of that costs nothing.
    static void run(auto&& input, auto&& output) {
        static const Buffer<float> first = turns(kSize, kFirst),
                                   middle = turns(kSize / kFirst, kMiddle);
        alignas(64) float rows[kFirst * kGroup];
        first_pass(input, first.data(), rows);
        if (kMiddle > 1) middle_pass(middle.data(), rows);
        last_pass(rows, output);
    }

private:
    using Values = typename L::Values;
    static constexpr int kRadix = 16, kLeg = kSize / kRadix;
    static constexpr int kFirst = std::min(kLeg, kRadix), kMiddle = kLeg / kFirst;
    static_assert(L::kCount <= kFirst);
    // In floats: a row has kRadix real parts and then their imaginary ones. Each result of the
    // first pass fills a group of rows, and one spare row keeps the groups out of the same cache
    // sets.
    static constexpr int kRow = 2 * kRadix, kGroup = (kMiddle + 1) * kRow;

    // For each row of a pass's butterflies, and each of their results but the first, a row of
    // turns.
    [[gnu::noinline]] static Buffer<float> turns(int size, int radix) {
        Buffer<float> rows;
        for (int first = 0; first < size / radix; first += kRadix) {
            for (int result = 1; result < radix; ++result) {
                for (int i = 0; i < kRow; ++i) {
                    const auto value = turn(-2 * kPi * result * (first + i % kRadix) / size);
                    rows.push_back(i < kRadix ? value.re : value.im);
                }
            }
        }
        return rows;
    }

    template <size_t kResults>
    static void store_turned(const std::array<Values, kResults>& results, const float* turns,
                             float* to, int stride) {
        unrolled<kResults>([&]<int p> {
            Values z = results[p];
            if constexpr (p > 0) z = z * L::load(turns + (p - 1) * kRow, kRadix);
            L::store(to + p * stride, z.re);
            L::store(to + p * stride + kRadix, z.im);
        });
    }

    static void first_pass(auto& input, const float* turns, float* rows) {
#pragma GCC unroll 1
        for (ptrdiff_t n = 0; n < kSize / kFirst; n += L::kCount) {
            const auto [row, lane] = std::pair(n / kRadix * kRow, n % kRadix);
            store_turned(small_transform<kFirst>([&](int q) {
                             return input(n + q * (kSize / kFirst), q * 16 / kFirst);
                         }),
                         turns + row * (kFirst - 1) + lane, rows + row + lane, kGroup);
        }
    }

    static void middle_pass(const float* turns, float* rows) {
#pragma GCC unroll 1
        for (ptrdiff_t n = 0; n < kFirst * kRadix; n += L::kCount) {
            float* first = rows + n / kRadix * kGroup + n % kRadix;
            const auto value = [&](int q) { return L::load(first + q * kRow, kRadix); };
            store_turned(small_transform<kMiddle>(value), turns + n % kRadix, first, kRow);
        }
    }

    // This pass runs along the rows, so they are transposed first: a lane then takes a row.
    static void last_pass(const float* rows, auto& output) {
        constexpr int kLanes = L::kCount;
#pragma GCC unroll 1
        for (ptrdiff_t k = 0; k < kLeg; k += kLanes) {
            const float* first = rows + k % kFirst * kGroup + k / kFirst * kRow;
            std::array<typename L::Reals, kLanes> squares[kRow / kLanes];
            unrolled<kRow / kLanes>([&]<int s> {
                unrolled<kLanes>(
                    [&]<int i> { squares[s][i] = L::load(first + i * kGroup + s * kLanes); });
                L::transpose(squares[s]);
            });
            const auto results = small_transform<kRadix>([&](int q) {
                return Values{squares[q / kLanes][q % kLanes],
                              squares[(kRadix + q) / kLanes][q % kLanes]};
            });
            unrolled<kRadix>([&]<int p> { output(k + p * kLeg, results[p]); });
        }
    }
};

// Runs kernel.operator()<L, kSize>() for the vector path in use. The size is a Layout's, divided by
// kPart.
template <int kPart = 1>
void with_lanes_and_size(int size, auto&& kernel) {
    unrolled<3>([&]<int i> {
        constexpr int kSize = (1024 << i) / kPart;
        if (size != kSize) return;
        with_lanes([&]<class L>(L) {
            kernel.template operator()<Lanes<std::min(L::kCount, kSize / 16)>, kSize>();
        });
    });
}

}  // namespace ghn
