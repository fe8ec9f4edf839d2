#include "ghn/estimator.h"

#include "ghn/kit.h"

namespace ghn {
namespace {

constexpr float kRootHalf = std::numbers::sqrt2 / 2;
constexpr float kBestSnr = 1e7f;  // of a noiseless signal, so that float32 suffices throughout

// What a pilot's stream is multiplied by on its way into each column of the channel.
std::array<float, 2> mapping(int columns, bool negated) {
    if (columns == 1) return {1, 0};
    return {kRootHalf, negated ? -kRootHalf : kRootHalf};
}

// Least squares on each subcarrier alone, with port 2's cyclic shift taken out. Returns the
// correlation between neighbours, whose angle gives the mean delay.
Z solve(std::span<const Pilot> pilots, int port, const Tones& unshift, Estimate& estimate,
        float* weight) {
    Tones &first = estimate.channel[port][0], &second = estimate.channel[port][1];
    const int size = first.size();
    const int negated = std::ranges::count(pilots, true, &Pilot::negated);
    first.clear();
    second.clear();
    for (const Pilot& pilot : pilots) {
        const float share = 1.f / (pilot.negated ? negated : pilots.size() - negated);
        const auto [a, b] = mapping(estimate.columns, pilot.negated);
        GHN_INDEPENDENT
        for (int k = 0; k < size; ++k) {
            const Z product = pilot.received[port][k] * conj(pilot.sent[k]) * share;
            first.set(k, first[k] + product * a);
            second.set(k, second[k] + product * b);
        }
    }
    const float* noise = estimate.noise[port].data();
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        const float sent = norm(pilots[0].sent[k]), scale = 1 / (sent + 1e-30f);
        first.set(k, first[k] * scale);
        second.set(k, second[k] * unshift[k] * scale);
        weight[k] = sent / noise[k];
    }
    Z sum;
    for (int k = 0; k < size - 1; ++k) {
        const Z product = first[k + 1] * conj(first[k]) + second[k + 1] * conj(second[k]);
        sum = sum + product * lesser(weight[k], weight[k + 1]);
    }
    return sum;
}

template <bool kBack>
void rotate(Tones& tones, const Tones& turns) {
    const int size = tones.size();
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        tones.set(k, tones[k] * (kBack ? conj(turns[k]) : turns[k]));
    }
}

void gather(std::span<const Pilot> pilots, const Estimate& estimate, const float* leverage0,
            const float* leverage1, Residuals& out) {
    const auto& h = estimate.channel;
    const int size = out.cross.size();
    const float count = pilots.size(), columns = estimate.columns;
    float *power0 = out.power[0].data(), *power1 = out.power[1].data(),
          *freedom = out.freedom.data();
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        const float sent = norm(pilots[0].sent[k]), used = (leverage0[k] + leverage1[k]) / 2;
        freedom[k] = (sent > 0) * (count - columns * used);
        power0[k] = freedom[k] * sent * (norm(h[0][0][k]) + norm(h[0][1][k])) / kBestSnr;
        power1[k] = freedom[k] * sent * (norm(h[1][0][k]) + norm(h[1][1][k])) / kBestSnr;
    }
    out.cross.clear();
    for (const Pilot& pilot : pilots) {
        const auto [a, b] = mapping(estimate.columns, pilot.negated);
        GHN_INDEPENDENT
        for (int k = 0; k < size; ++k) {
            const Z sent = pilot.sent[k];
            const float counts = freedom[k] > 0;
            const Z e0 = (pilot.received[0][k] - (h[0][0][k] * a + h[0][1][k] * b) * sent) * counts;
            const Z e1 = (pilot.received[1][k] - (h[1][0][k] * a + h[1][1][k] * b) * sent) * counts;
            power0[k] += norm(e0);
            power1[k] += norm(e1);
            out.cross.set(k, out.cross[k] + e0 * conj(e1));
        }
    }
}

PhaseError compare(const Estimate& estimate, const Tones (&sent)[2], const Spectra& received) {
    const int size = sent[0].size();
    float s0 = 0, s1 = 0, j0 = 0, j1 = 0, j2 = 0;
    for (int port = 0; port < 2; ++port) {
        const auto& h = estimate.channel[port];
        const float* noise = estimate.noise[port].data();
        for (int k = 0; k < size; ++k) {
            const Z expected = h[0][k] * sent[0][k] + h[1][k] * sent[1][k];
            const float x = k * (2.f / size) - 1, weight = 2 / noise[k];
            const float error = weight * (received[port][k] * conj(expected)).im;
            const float information = weight * norm(expected);
            s0 += error;
            s1 += error * x;
            j0 += information;
            j1 += information * x;
            j2 += information * x * x;
        }
    }
    return {{s0, s1}, {j0, j1, j2}};
}

void scale(const Tones& tones, float factor, Tones& out) {
    GHN_INDEPENDENT
    for (int k = 0; k < tones.size(); ++k) out.set(k, tones[k] * factor);
}

}  // namespace

Estimate::Estimate(int size)
    : channel{{Tones(size), Tones(size)}, {Tones(size), Tones(size)}},
      noise{Buffer<float>(size, 1), Buffer<float>(size, 1)},
      cross_noise(size) {}

PhaseError phase_error(const Estimate& estimate, const Tones (&sent)[2], const Spectra& received) {
    return vectorised<compare>(estimate, sent, received);
}

Estimator::Estimator(const Layout& layout, int ports)
    : layout_(layout),
      ports_(ports),
      weight_{Buffer<float>(layout.size), Buffer<float>(layout.size)},
      leverage_{weight_[0], weight_[0]},
      unshift_(layout.size),
      centre_(layout.size),
      sent_{centre_, centre_},
      residuals_(layout.size) {
    unshift_.ramp(0, 2 * kPi * layout.shift / layout.size);
}

void Estimator::fit(std::span<const Pilot> pilots, Care care, Estimate& estimate) {
    estimate.columns = std::ranges::count(pilots, true, &Pilot::negated) ? 2 : 1;
    Z neighbours;
    for (int port = 0; port < ports_; ++port) {
        neighbours =
            neighbours + vectorised<solve>(pilots, port, unshift_, estimate, weight_[port].data());
    }
    // With the mean delay taken out, the channel changes as slowly as it can.
    const double step = -std::atan2(neighbours.im, neighbours.re), size = layout_.size;
    mean_delay_ = std::isnan(step) ? 0 : std::clamp(step * size / (2 * kPi), -size / 16, size / 16);
    centre_.ramp(0, 2 * kPi * mean_delay_ / size);
    for (int port = 0; port < ports_; ++port) {
        const std::span<Tones> series(estimate.channel[port], estimate.columns);
        for (Tones& tones : series) vectorised<rotate<false>>(tones, centre_);
        smooth(series, weight_[port], layout_.first, layout_.stop, care, leverage_[port]);
        for (Tones& tones : series) vectorised<rotate<true>>(tones, centre_);
        vectorised<rotate<true>>(estimate.channel[port][1], unshift_);
    }
    vectorised<gather>(pilots, estimate, leverage_[0].data(), leverage_[ports_ - 1].data(),
                       residuals_);
    estimate_noise(residuals_, ports_, estimate);
}

void Estimator::add_own_error(size_t pilots, Estimate& estimate) const {
    const float share = 0.5f * estimate.columns / pilots;
    GHN_INDEPENDENT
    for (int k = 0; k < layout_.size; ++k) {
        const float factor = 1 + share * (leverage_[0][k] + leverage_[ports_ - 1][k]);
        estimate.noise[0][k] *= factor;
        estimate.noise[1][k] *= ports_ == 2 ? factor : 1;
        estimate.cross_noise.set(k, estimate.cross_noise[k] * factor);
    }
}

PhaseError Estimator::phase_error(const Estimate& estimate, const Pilot& pilot) {
    const auto factors = mapping(estimate.columns, pilot.negated);
    for (int i = 0; i < 2; ++i) vectorised<scale>(pilot.sent, factors[i], sent_[i]);
    return ghn::phase_error(estimate, sent_, pilot.received);
}

}  // namespace ghn
