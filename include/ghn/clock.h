// How the receiver's clocks run against the transmitter's during one frame.
#pragma once

#include <array>

namespace ghn {

// Normal equations for a phase error of a + b x, where x runs from -1 to 1 across the subcarriers.
struct PhaseError {
    std::array<double, 2> score{};        // sums of weight * error * (1, x)
    std::array<double, 3> information{};  // sums of weight * (1, x, x^2)

    void add(const PhaseError& other, double score_gain, double information_gain) {
        for (int i = 0; i < 2; ++i) score[i] += score_gain * other.score[i];
        for (int i = 0; i < 3; ++i) information[i] += information_gain * other.information[i];
    }
    std::array<double, 2> solve(double tilt_prior) const;  // (a, b), given b's inverse variance
};

// A Kalman filter on the common phase, the tilt of phase across the band, and their rates. Time is
// in the transmitter's samples from the frame's start. The two rates are kept apart because a
// radio's mixer need not follow its sample clock. Errors of more than 3 standard deviations count
// as phase noise, and rates that differ by more than about 4 conflict.
class Clock {
public:
    explicit Clock(double time = 0, double phase_rate = 0);

    double phase(double time) const { return state_[0] + state_[2] * (time - time_); }
    double delay(double time) const;  // in samples
    double phase_rate() const { return state_[2]; }
    double drift() const;  // the delay's rate: positive where the receiver's clock is fast

    void advance(double time);
    void observe(const PhaseError& error);
    void observe_rates(const PhaseError& error);  // in radians a sample
    void tie_rates();  // to one clock for samples and mixer, unless the evidence is against it
    // Adds what another filter knows of the rates, with this variance more, unless they conflict.
    void recall_rates(const Clock& other, double variance);
    void take_rates(const Clock& other);
    void doubt_rates(double variance);
    // A channel estimate from about this time defines the phase anew, but for this variance.
    void anchor(double time, double variance);

private:
    void update(int first, const PhaseError& error);

    double time_, wander_ = 0;
    std::array<double, 4> state_{};
    std::array<std::array<double, 4>, 4> covariance_{};
};

}  // namespace ghn
