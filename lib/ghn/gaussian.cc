#include "ghn/gaussian.h"

#include <algorithm>
#include <bit>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "gaussian.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace ghn::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kRun = 256;

// Threefry-2x32 with 13 rounds (Salmon et al., SC11), as a number in (0, 1] and an angle.
HWY_INLINE void draw(uint64_t key, uint64_t first, float* uniform, float* angle) {
    constexpr int kRotations[] = {13, 15, 26, 6, 17, 29, 16, 24};
    const uint32_t low = key, high = key >> 32, keys[] = {low, high, 0x1BD11BDA ^ low ^ high};
    const uint32_t counter_low = first, counter_high = first >> 32;
    for (uint32_t i = 0; i < kRun; ++i) {
        uint32_t a = counter_low + i + low, b = counter_high + high;
#pragma GCC unroll 13
        for (uint32_t round = 0; round < 13; ++round) {
            a += b;
            b = std::rotl(b, kRotations[round % 8]) ^ a;
            if (round % 4 == 3) {
                const uint32_t injection = round / 4 + 1;
                a += keys[injection % 3];
                b += keys[(injection + 1) % 3] + injection;
            }
        }
        uniform[i] = (static_cast<int32_t>(a >> 1) + 0.5f) * 0x1p-31f;
        angle[i] = static_cast<int32_t>(b) * (0x1p-31f * std::numbers::pi_v<float>);
    }
}

void add_box_muller(float* values, size_t count, float rms, uint64_t key, uint64_t first) {
    const hn::ScalableTag<float> d;
    HWY_ALIGN float uniform[kRun], angle[kRun], noise[2 * kRun];
    for (size_t done = 0; done < count;) {
        const size_t offset = (first + done) % kRun, run = std::min(kRun - offset, count - done);
        draw(key, first + done - offset, uniform, angle);
        for (size_t i = 0; i < kRun; i += hn::Lanes(d)) {
            const auto power = hn::Abs(hn::Log(d, hn::Load(d, uniform + i)));
            const auto radius = hn::Mul(hn::Set(d, rms), hn::Sqrt(power));
            const auto phase = hn::Load(d, angle + i);
            hn::StoreInterleaved2(hn::Mul(radius, hn::Cos(d, phase)),
                                  hn::Mul(radius, hn::Sin(d, phase)), d, noise + 2 * i);
        }
        for (size_t i = 0; i < 2 * run; ++i) values[2 * done + i] += noise[2 * offset + i];
        done += run;
    }
}

}  // namespace ghn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ghn {

HWY_EXPORT(add_box_muller);

void add_gaussian(std::span<Complex> values, float rms, uint64_t key, uint64_t first) {
    float* parts = reinterpret_cast<float*>(values.data());
    HWY_DYNAMIC_DISPATCH(add_box_muller)(parts, values.size(), rms, key, first);
}

}  // namespace ghn
#endif
