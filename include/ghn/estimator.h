// The channel and the noise on each subcarrier, from a frame's header and ACE symbols.
#pragma once

#include <span>

#include "ghn/demodulator.h"

namespace ghn {

struct Estimate {
    explicit Estimate(int size);

    int columns = 1;      // with one, it is the channel from TPM #1's input, and the other is zero
    Tones channel[2][2];  // [receive port][transmit port]
    Buffer<float> noise[2];
    Tones cross_noise;  // the mean of port 0's noise times the conjugate of port 1's
};

// A known symbol of one stream, sent through TPM #1, or TPM #2 if `negated`.
struct Pilot {
    Tones sent;
    bool negated = false;
    Spectra received;
};

// A rough fit's tiles do not overlap. It takes half the time, and is enough to read a clock by.
enum class Care { kRough, kFine };

// Replaces each series by its weighted least-squares fit with polynomials, on overlapping tiles of
// subcarriers. Each tile takes the degree that cross-validation favours, so the fit follows the
// delay spread and the noise that are there. leverage: the share of its noise that a value keeps.
void smooth(std::span<Tones> series, const Buffer<float>& weight, int first, int stop, Care care,
            Buffer<float>& leverage);

// Sums of products of residuals on each subcarrier, and the degrees of freedom left in them.
struct Residuals {
    explicit Residuals(int size)
        : power{Buffer<float>(size), Buffer<float>(size)}, cross(size), freedom(size) {}

    Buffer<float> power[2];
    Tones cross;
    Buffer<float> freedom;
};

// Averages over many subcarriers where the noise is even, and over few where a carrier stands out.
void estimate_noise(const Residuals& residuals, int ports, Estimate& estimate);

// How far `received` is turned from what `sent` (a row for each column of the channel) would give.
PhaseError phase_error(const Estimate& estimate, const Tones (&sent)[2], const Spectra& received);

class Estimator {
public:
    Estimator(const Layout& layout, int ports);

    // Weighs the pilots by the estimate's noise, then renews both its channel and its noise.
    void fit(std::span<const Pilot> pilots, Care care, Estimate& estimate);
    // Makes the noise include the last fit's own error, which an equaliser meets as noise.
    void add_own_error(size_t pilots, Estimate& estimate) const;
    PhaseError phase_error(const Estimate& estimate, const Pilot& pilot);
    double mean_delay() const { return mean_delay_; }  // in samples

private:
    const Layout layout_;
    const int ports_;
    double mean_delay_ = 0;
    Buffer<float> weight_[2], leverage_[2];
    Tones unshift_, centre_, sent_[2];
    Residuals residuals_;
};

}  // namespace ghn
