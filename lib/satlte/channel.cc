#include "satlte/channel.h"

#include <algorithm>
#include <bit>
#include <numbers>

#include "modemkit/vectorised.h"

namespace satlte {
namespace {

using modemkit::Complex;

constexpr uint64_t kGolden = 0x9e3779b97f4a7c15;

// The output function of SplitMix64, whose state steps by kGolden.
uint64_t mixed(uint64_t z) {
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

// sqrt(-ln u) for 0 < u <= 1, to 1e-5, with no call that would keep a loop from being vectorised.
float rayleigh(float u) {
    const int32_t exponent = (std::bit_cast<int32_t>(u) - 0x3f3504f3) >> 23;
    const float mantissa = std::bit_cast<float>(std::bit_cast<int32_t>(u) - exponent * (1 << 23));
    const float s = (mantissa - 1) / (mantissa + 1), s2 = s * s;
    const float power = 1e-20f - exponent * std::numbers::ln2_v<float> -
                        s * (2 + s2 * (2.f / 3 + s2 * (2.f / 5 + s2 * (2.f / 7))));
    float inverse = std::bit_cast<float>(0x5f3759df - (std::bit_cast<int32_t>(power) >> 1));
    inverse *= 1.5f - 0.5f * power * inverse * inverse;
    inverse *= 1.5f - 0.5f * power * inverse * inverse;
    return power * inverse;
}

void box_muller(float* values, size_t count, float rms, uint64_t state) {
    for (size_t n = 0; n < count; ++n, state += kGolden) {
        const uint64_t bits = mixed(state);
        const float radius = rms * rayleigh((static_cast<int32_t>(bits >> 33) + 0.5f) * 0x1p-31f);
        const float half = static_cast<int32_t>(bits) * (0x1p-32f * std::numbers::pi_v<float>);
        const float h2 = half * half;
        const float sine =
            half *
            (1 + h2 * (-1.f / 6 + h2 * (1.f / 120 + h2 * (-1.f / 5040 + h2 * (1.f / 362880)))));
        const float cosine =
            1 + h2 * (-0.5f + h2 * (1.f / 24 + h2 * (-1.f / 720 + h2 * (1.f / 40320))));
        values[2 * n] += radius * (1 - 2 * sine * sine);
        values[2 * n + 1] += radius * 2 * sine * cosine;
    }
}

constexpr size_t kRun = 64;  // outputs that are summed side by side

// `planes` has a row of real parts and one of imaginary parts for each port, with kRun to spare.
void filter_planes(const MovingTaps& taps, const float* planes, size_t row, Complex* out,
                   size_t count) {
    const size_t span = taps.ports * taps.length, knot_size = taps.antennas * span;
    const float pace = 1.f / taps.step;
    for (size_t done = 0; done < count;) {
        const size_t knot = (taps.first + done) / taps.step, past = (taps.first + done) % taps.step;
        const size_t run = std::min({kRun, count - done, taps.step - past});
        float share[kRun];
        for (int n = 0; n < int{kRun}; ++n) share[n] = (static_cast<int>(past) + n) * pace;
        for (size_t antenna = 0; antenna < taps.antennas; ++antenna) {
            const Complex* tap = taps.knots + knot * knot_size + antenna * span;
            float real[kRun] = {}, imag[kRun] = {};
            for (size_t port = 0; port < taps.ports; ++port) {
                const float* x = planes + 2 * port * row + done;
                for (size_t k = 0; k < taps.length; ++k, ++tap, ++x) {
                    const Complex start = *tap, change = tap[knot_size] - start;
                    for (size_t n = 0; n < kRun; ++n) {
                        const float a = start.real() + share[n] * change.real();
                        const float b = start.imag() + share[n] * change.imag();
                        real[n] = real[n] + a * x[n] - b * x[row + n];
                        imag[n] = imag[n] + a * x[row + n] + b * x[n];
                    }
                }
            }
            for (size_t n = 0; n < run; ++n) out[antenna * count + done + n] = {real[n], imag[n]};
        }
        done += run;
    }
}

}  // namespace

void add_noise(std::span<Complex> samples, float rms, uint64_t key, uint64_t first) {
    modemkit::vectorised<box_muller>(reinterpret_cast<float*>(samples.data()), samples.size(), rms,
                                     mixed(key) + first * kGolden);
}

void filter_moving(const MovingTaps& taps, const Complex* in, Complex* out, size_t count) {
    const size_t given = count + taps.length - 1, row = given + kRun;
    modemkit::Buffer<float> planes(2 * taps.ports * row);
    for (size_t port = 0; port < taps.ports; ++port) {
        for (size_t n = 0; n < given; ++n) {
            planes[2 * port * row + n] = in[port * given + n].real();
            planes[(2 * port + 1) * row + n] = in[port * given + n].imag();
        }
    }
    modemkit::vectorised<filter_planes>(taps, planes.data(), row, out, count);
}

}  // namespace satlte
