#include "ghn/clock.h"

#include "ghn/tones.h"

namespace ghn {
namespace {

// Before any measurement. A delay of one sample tilts the band's edge by pi.
constexpr double kPhaseRateSpread = 1e-2, kTiltRateSpread = kPi * 70e-6;
// Random walks, as variances a sample: small, since both ends run from crystals.
constexpr double kPhaseWalk = 4e-12, kRateWalk = 1e-20;
// Beyond any real clock. It keeps a filter that has lost its frame near the frame's samples.
constexpr double kLargestDrift = 500e-6, kLargestStep = 1;

}  // namespace

std::array<double, 2> PhaseError::solve(double tilt_prior) const {
    const double a = information[0], b = information[1], c = information[2] + tilt_prior;
    const double determinant = a * c - b * b;
    if (!(determinant > 0)) return {};
    return {(c * score[0] - b * score[1]) / determinant,
            (a * score[1] - b * score[0]) / determinant};
}

Clock::Clock(double time, double phase_rate) : time_(time) {
    state_[2] = phase_rate;
    covariance_[2][2] = kPhaseRateSpread * kPhaseRateSpread;
    covariance_[3][3] = kTiltRateSpread * kTiltRateSpread;
}

double Clock::delay(double time) const {
    return -(state_[1] + state_[3] * (time - time_)) / kPi;
}

double Clock::drift() const {
    return -state_[3] / kPi;
}

void Clock::advance(double time) {
    const double elapsed = time - time_;
    time_ = time;
    for (int i = 0; i < 2; ++i) {
        state_[i] += elapsed * state_[i + 2];
        for (int j = 0; j < 4; ++j) covariance_[i][j] += elapsed * covariance_[i + 2][j];
    }
    for (int i = 0; i < 2; ++i) {
        for (auto& row : covariance_) row[i] += elapsed * row[i + 2];
    }
    for (int i = 0; i < 2; ++i) {
        covariance_[i][i] += kPhaseWalk * std::abs(elapsed) + wander_;
        covariance_[i + 2][i + 2] += kRateWalk * std::abs(elapsed);
    }
}

void Clock::observe(const PhaseError& error) {
    // Surprises that keep coming mean phase noise, which the filter must then follow faster.
    if (const double information = error.information[0]; information > 0) {
        const double surprise = error.score[0] / information;
        const double expected = covariance_[0][0] + covariance_[1][1] + 1 / information;
        wander_ += 0.1 * (std::clamp(surprise * surprise - 9 * expected, 0., 1e-2) - wander_);
    }
    update(0, error);
}

void Clock::observe_rates(const PhaseError& error) {
    update(2, error);
}

// The information form, P' = P - P H' (I + J H P H')^-1 J H P and x' = x + P' H' score, holds
// also where J is singular, as it is when one subcarrier carries everything.
void Clock::update(int first, const PhaseError& error) {
    const auto [j0, j1, j2] = error.information;
    if (!std::isfinite(j0 + j1 + j2 + error.score[0] + error.score[1])) return;
    const auto before = covariance_;
    double weighed[2][4];
    for (int j = 0; j < 4; ++j) {
        weighed[0][j] = j0 * before[first][j] + j1 * before[first + 1][j];
        weighed[1][j] = j1 * before[first][j] + j2 * before[first + 1][j];
    }
    const double a = 1 + weighed[0][first], b = weighed[0][first + 1];
    const double c = weighed[1][first], d = 1 + weighed[1][first + 1], determinant = a * d - b * c;
    if (!(determinant > 0.5)) return;  // at least 1, but for rounding in J
    for (int i = 0; i < 4; ++i) {
        const double g0 = (before[i][first] * d - before[i][first + 1] * c) / determinant;
        const double g1 = (before[i][first + 1] * a - before[i][first] * b) / determinant;
        const double step = g0 * error.score[0] + g1 * error.score[1];
        state_[i] += std::clamp(step, -kLargestStep, kLargestStep);
        for (int j = 0; j <= i; ++j) {
            covariance_[j][i] = covariance_[i][j] -= g0 * weighed[0][j] + g1 * weighed[1][j];
        }
    }
    state_[3] = std::clamp(state_[3], -kPi * kLargestDrift, kPi * kLargestDrift);
}

// One clock leaves 0 Hz on the wire, x = -1, without a frequency error.
void Clock::tie_rates() {
    const double offset = state_[2] - state_[3];
    const double variance = covariance_[2][2] - 2 * covariance_[2][3] + covariance_[3][3];
    if (!(offset * offset < 16 * variance)) return;
    const double weight = 50 / variance;
    observe_rates({{-weight * offset, weight * offset}, {weight, -weight, weight}});
}

void Clock::recall_rates(const Clock& other, double variance) {
    const double a = other.covariance_[2][2] + variance, b = other.covariance_[2][3];
    const double c = other.covariance_[3][3] + variance, determinant = a * c - b * b;
    const std::array<double, 2> apart{other.state_[2] - state_[2], other.state_[3] - state_[3]};
    const PhaseError both{apart,
                          {a + covariance_[2][2], b + covariance_[2][3], c + covariance_[3][3]}};
    const auto [x, y] = both.solve(0);
    if (!(x * apart[0] + y * apart[1] < 20 && determinant > 0)) return;
    observe_rates({PhaseError{apart, {a, b, c}}.solve(0),
                   {c / determinant, -b / determinant, a / determinant}});
}

void Clock::take_rates(const Clock& other) {
    state_[2] = other.state_[2];
    state_[3] = other.state_[3];
}

void Clock::doubt_rates(double variance) {
    covariance_[2][2] += variance;
    covariance_[3][3] += variance;
}

void Clock::anchor(double time, double variance) {
    advance(time);
    for (int i = 0; i < 2; ++i) {
        for (int j = 0; j < 4; ++j) covariance_[i][j] = covariance_[j][i] = 0;
        covariance_[i][i] = variance;
    }
}

}  // namespace ghn
