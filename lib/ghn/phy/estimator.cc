#include "ghn/estimator.h"

#include <numeric>
#include <utility>

#include "ghn/kit.h"

namespace ghn {
namespace {

constexpr float kRootHalf = std::numbers::sqrt2 / 2;
constexpr float kBestSnr = 1e7f;  // of a noiseless signal, so that float32 suffices throughout

constexpr int kMostRefits = 3;
constexpr float kHit = 2.5f;    // a pilot's residual power over another's
constexpr float kFaint = 0.5f;  // a port whose mean SNR is below this has no say in the timing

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
void rotate(const Tones& tones, const Tones& turns, Tones& out) {
    const int size = tones.size();
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) out.set(k, tones[k] * (kBack ? conj(turns[k]) : turns[k]));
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

// Gives a pilot's residual over the noise, or over `least` if that is more, and returns its power
// over the same.
float residual(const Pilot& pilot, int port, const Estimate& estimate, float least, Tones& out) {
    const auto [a, b] = mapping(estimate.columns, pilot.negated);
    const auto& h = estimate.channel[port];
    const float* noise = estimate.noise[port].data();
    float power = 0;
    GHN_INDEPENDENT
    for (int k = 0; k < out.size(); ++k) {
        const Z left = pilot.received[port][k] - (h[0][k] * a + h[1][k] * b) * pilot.sent[k];
        const float weight = (norm(pilot.sent[k]) > 0) / greater(noise[k], least);
        out.set(k, left * weight);
        power += norm(left) * weight;
    }
    return power;
}

// Subtracts as much of `impulse` as explains the residual best.
void explain(const Tones& impulse, const Tones& residual, const float* noise, float least,
             Tones& received) {
    double along = 0, power = 1e-300;
    for (int k = 0; k < impulse.size(); ++k) {
        const auto value = impulse[k].as<double>();
        along += (conj(value) * residual[k].as<double>()).re;
        power += norm(value) * (norm(residual[k]) > 0) / greater(noise[k], least);
    }
    const float amount = along / power;
    GHN_INDEPENDENT
    for (int k = 0; k < impulse.size(); ++k) received.set(k, received[k] - impulse[k] * amount);
}

template <int kPorts, int kColumns>
void store_estimate(const Estimate& estimate, float scale, Complex* channel, Complex* noise) {
    const int size = estimate.cross_noise.size();
    const float squared = scale * scale,
                *own[] = {estimate.noise[0].data(), estimate.noise[1].data()};
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        for (int i = 0; i < kPorts * kColumns; ++i) {
            store(channel, k * kPorts * kColumns + i,
                  estimate.channel[i / kColumns][i % kColumns][k] * scale);
        }
    }
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        store(noise, k * kPorts * kPorts, {own[0][k] * squared, 0});
        if (kPorts == 1) continue;
        store(noise, 4 * k + 1, estimate.cross_noise[k] * squared);
        store(noise, 4 * k + 2, conj(estimate.cross_noise[k]) * squared);
        store(noise, 4 * k + 3, {own[1][k] * squared, 0});
    }
}

}  // namespace

void Estimate::store(int ports, float scale, Complex* channel, Complex* noise) const {
    const auto run = [&]<int kPorts> {
        columns == 1 ? store_estimate<kPorts, 1>(*this, scale, channel, noise)
                     : store_estimate<kPorts, 2>(*this, scale, channel, noise);
    };
    ports == 1 ? run.operator()<1>() : run.operator()<2>();
}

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
      echo_finder_(layout.size),
      impulse_finder_(layout.size),
      weight_{Buffer<float>(layout.size), Buffer<float>(layout.size)},
      leverage_{weight_[0], weight_[0]},
      unshift_(layout.size),
      centre_(layout.size),
      raw_{centre_, centre_},
      sent_{centre_, centre_},
      residuals_(layout.size) {
    unshift_.ramp(0, 2 * kPi * layout.shift / layout.size);
}

// With the middle of its delays taken out, the channel changes as slowly as it can.
Delays Estimator::fit_port(int port, double mean_delay, Care care, Estimate& estimate) {
    const std::span<Tones> series(estimate.channel[port], estimate.columns);
    Delays delays = echoes_[port].value_or(Delays{mean_delay, mean_delay, mean_delay});
    const Tones* unfitted = series.data();
    for (double centre = 0, refits = 0;; ++refits, unfitted = raw_) {
        const double before = std::exchange(centre, (delays.earliest + delays.latest) / 2);
        const double reach = delays.latest - centre;
        centre_.ramp(0, 2 * kPi * (centre - before) / layout_.size);
        for (size_t i = 0; i < series.size(); ++i) {
            vectorised<rotate<false>>(unfitted[i], centre_, raw_[i]);
        }
        smooth(raw_, series, weight_[port], layout_, reach, care, leverage_[port]);
        Delays around{0, -reach, reach};
        if (refits == kMostRefits || !echo_finder_.widen(raw_, series, weight_[port], around)) {
            if (refits) centre_.ramp(0, 2 * kPi * centre / layout_.size);
            echo_finder_.outline(series, weight_[port], around);
            delays = {mean_delay, centre + around.earliest, centre + around.latest};
            if (around.latest > around.earliest) echoes_[port] = delays;
            break;
        }
        echoes_[port] = delays = {mean_delay, centre + around.earliest, centre + around.latest};
    }
    for (Tones& tones : series) vectorised<rotate<true>>(tones, centre_, tones);
    Tones& second = estimate.channel[port][1];
    if (estimate.columns == 2) vectorised<rotate<true>>(second, unshift_, second);
    return delays;
}

void Estimator::fit(std::span<const Pilot> pilots, Care care, Estimate& estimate) {
    estimate.columns = std::ranges::count(pilots, true, &Pilot::negated) ? 2 : 1;
    Z neighbours[2];
    for (int port = 0; port < ports_; ++port) {
        neighbours[port] =
            vectorised<solve>(pilots, port, unshift_, estimate, weight_[port].data());
    }
    const double size = layout_.size;
    const auto delay_of = [size](Z correlation) {
        const double delay = -std::atan2(correlation.im, correlation.re) * size / (2 * kPi);
        return std::isnan(delay) ? 0 : std::clamp(delay, -size / 4, size / 4);
    };
    const double mean = delay_of(neighbours[0] + neighbours[1]);
    delays_ = {mean, mean, mean};
    for (int port = 0; port < ports_; ++port) {
        // A port goes by the mean of both, which is less noisy, unless they are skewed.
        const double own = delay_of(neighbours[port]);
        const bool skewed = std::abs(own - mean) > size / 64;
        const Delays found = fit_port(port, skewed ? own : mean, care, estimate);
        if (norm(neighbours[port]) < std::pow(kFaint * size, 2)) continue;
        delays_.earliest = std::min(delays_.earliest, found.earliest);
        delays_.latest = std::max(delays_.latest, found.latest);
    }
    vectorised<gather>(pilots, estimate, leverage_[0].data(), leverage_[ports_ - 1].data(),
                       residuals_);
    estimate_noise(residuals_, ports_, estimate);
}

bool Estimator::cancel_impulse(std::span<Pilot> pilots, const Estimate& estimate) {
    auto& [left, impulse] = raw_;
    bool found = false;
    for (int port = 0; port < ports_ && pilots.size() > 1; ++port) {
        std::vector<float> powers;
        for (Pilot& pilot : pilots)
            powers.push_back(vectorised<residual>(pilot, port, estimate, 0.f, left));
        const auto [best, worst] = std::ranges::minmax_element(powers);
        if (!(*worst > kHit * *best)) continue;
        Pilot& hit = pilots[worst - powers.begin()];
        // The noise now has the impulse's own spectrum, and to whiten by it would blur the impulse.
        const Buffer<float>& noise = estimate.noise[port];
        const float least = 2 * std::reduce(noise.begin(), noise.end()) / noise.size();
        vectorised<residual>(hit, port, estimate, least, left);
        if (!impulse_finder_.isolate(impulse = left)) continue;
        vectorised<explain>(impulse, left, noise.data(), least, hit.received[port]);
        found = true;
    }
    return found;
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
