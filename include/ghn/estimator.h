// The channel and the noise on each subcarrier, from a frame's header and ACE symbols.
#pragma once

#include <optional>
#include <span>

#include "ghn/demodulator.h"

namespace ghn {

struct Estimate {
    explicit Estimate(int size);
    // As arrays of (N, ports, columns) and (N, ports, ports), for samples `scale` times as large.
    void store(int ports, float scale, Complex* channel, Complex* noise) const;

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

// Fits each raw series by weighted least squares with polynomials, on overlapping tiles of
// subcarriers. Each tile takes the degree that cross-validation favours, so the fit follows the
// delay spread and the noise that are there. It stops trying where more terms bring nothing, but
// not before it could follow a path `reach` samples from zero delay. leverage: the share of its
// noise that a value keeps.
void smooth(const Tones* raw, std::span<Tones> series, const Buffer<float>& weight,
            const Layout& layout, double reach, Care care, Buffer<float>& leverage);

// Where a channel's paths lie, in samples. The ends count only paths that stand apart.
struct Delays {
    double mean = 0, earliest = 0, latest = 0;
};

// Finds the paths that a fit has missed. What a good fit leaves is noise, whose neighbours do not
// correlate; a missed path makes them correlate, and is a peak in the residual's transform.
class EchoFinder {
public:
    explicit EchoFinder(int size);

    // Widens `delays`, which are counted from the series' own zero. False if it found nothing new.
    bool widen(const Tones* raw, std::span<const Tones> fitted, const Buffer<float>& weight,
               Delays& delays);
    // Widens them to the strong paths that the fit does hold, if those lie far apart.
    void outline(std::span<const Tones> fitted, const Buffer<float>& weight, Delays& delays);

private:
    void include_peaks(float of_highest, Delays& delays);

    Fft ifft_;
    Buffer<Complex> spectrum_, taps_;
};

// Sums of products of residuals on each subcarrier, and the degrees of freedom left in them.
struct Residuals {
    explicit Residuals(int size)
        : power{Buffer<float>(size), Buffer<float>(size)}, cross(size), freedom(size) {}

    Buffer<float> power[2];
    Tones cross;
    Buffer<float> freedom;
};

// Averages over many subcarriers where the noise is even, and over few where a carrier stands out:
// further above the geometric mean of 64 than chance takes it once in 500 times. The coherence of
// the ports is lessened by what chance gives.
void estimate_noise(const Residuals& residuals, int ports, Estimate& estimate);

// How far `received` is turned from what `sent` (a row for each column of the channel) would give.
PhaseError phase_error(const Estimate& estimate, const Tones (&sent)[2], const Spectra& received);

class Estimator {
public:
    Estimator(const Layout& layout, int ports);

    void forget_echoes() { echoes_ = {}; }  // as a new frame begins
    // Weighs the pilots by the estimate's noise, then renews both its channel and its noise.
    void fit(std::span<const Pilot> pilots, Care care, Estimate& estimate);
    // Where one pilot fits far worse than another, takes out of it what is short in time in its
    // residual. A fit has absorbed a part of that, so the two are repeated until this gives false.
    bool cancel_impulse(std::span<Pilot> pilots, const Estimate& estimate);
    // Makes the noise include the last fit's own error, which an equaliser meets as noise.
    void add_own_error(size_t pilots, Estimate& estimate) const;
    PhaseError phase_error(const Estimate& estimate, const Pilot& pilot);
    const Delays& delays() const { return delays_; }

private:
    Delays fit_port(int port, double mean_delay, Care care, Estimate& estimate);

    const Layout layout_;
    const int ports_;
    Delays delays_;
    std::array<std::optional<Delays>, 2> echoes_;  // of each port, once they are found
    EchoFinder echo_finder_;
    ImpulseFinder impulse_finder_;
    Buffer<float> weight_[2], leverage_[2];
    Tones unshift_, centre_, raw_[2], sent_[2];
    Residuals residuals_;
};

}  // namespace ghn
