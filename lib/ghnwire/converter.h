// The analogue faults and the converters of one channel. Full scale is 1 in I and in Q.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstring>

namespace ghnwire {

constexpr size_t kSampleOctets = 2 * sizeof(float);

struct Converter {
    int bits = 12;
    float gain_before = 1, gain_after = 1;
    float q_from_q = 1, q_from_i = 0;  // IQ imbalance
    float dc = 0;

    // The octets of a ZeroMQ message have no alignment, hence the copies, which cost nothing.
    void operator()(const char* __restrict in, char* __restrict out, size_t samples) const {
        const float steps = std::ldexp(1.0f, bits - 1), before = gain_before * steps;
        const float after = gain_after / steps, offset = dc * steps;
        const float qq = q_from_q * before, qi = q_from_i * before;
        const auto quantise = [=](float x) {
            constexpr float kRounder = 0x1.8p23f;  // adding it leaves no fraction
            x = x > -steps ? x : -steps;
            x = x < steps - 1 ? x : steps - 1;
            return ((x + kRounder) - kRounder) * after;
        };
        for (size_t at = 0; at < samples * kSampleOctets; at += kSampleOctets) {
            float i, q;
            std::memcpy(&i, in + at, sizeof i);
            std::memcpy(&q, in + at + sizeof i, sizeof q);
            q = quantise(qq * q + qi * i);
            i = quantise(before * i + offset);
            std::memcpy(out + at, &i, sizeof i);
            std::memcpy(out + at + sizeof i, &q, sizeof q);
        }
    }
};

}  // namespace ghnwire
