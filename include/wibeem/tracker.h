// A Kalman filter for a value that drifts: the carrier's phase, or the chips' timing.
#pragma once

namespace wibeem {

struct Tracker {
    double value, slope;                    // now, and its change in a step
    double value_variance, slope_variance;  // of their errors
    double value_wander, slope_wander;      // variances that each step adds
    double covariance = 0;

    void correct(double error, double variance) {
        const double total = value_variance + variance;
        const double value_gain = value_variance / total, slope_gain = covariance / total;
        value += value_gain * error;
        slope += slope_gain * error;
        slope_variance -= slope_gain * covariance;
        covariance *= 1 - value_gain;
        value_variance *= 1 - value_gain;
    }

    void step() {
        value += slope;
        value_variance += 2 * covariance + slope_variance + value_wander;
        covariance += slope_variance;
        slope_variance += slope_wander;
    }
};

}  // namespace wibeem
