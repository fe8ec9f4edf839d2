#include "ghn/demodulator.h"

#include <utility>

#include "vectorised.h"

namespace ghn {
namespace {

constexpr double kTolerance = 6e-6;  // the interference left at the band's edge, against the signal

int terms_needed(double bins_off, int most) {
    const double x = kPi * bins_off;
    int terms = 1;
    for (double next = x; terms < most && next * next / (2 * terms + 1) > kTolerance;) {
        next *= x / ++terms;
    }
    return terms;
}

void make_ramp(Tones& tones, double phase, double step, double gain) {
    tones.ramp(phase, step, gain);
}

void turn_samples(const Complex* samples, const Tones& turns, int first, int count, Complex* out) {
    GHN_INDEPENDENT
    for (int n = 0; n < count; ++n) store(out, first + n, load(samples, n) * turns[first + n]);
}

// Fades in over 2 * wing samples around `edge` and out around `edge + length`.
void slope_ends(Tones& turns, int first, int count, int wing, float edge, float length) {
    const auto rise = [&](float beyond) {
        const float x = lesser(greater(0.5f + beyond / (2 * wing - 2), 0), 1);
        return x * x * (3 - 2 * x);
    };
    const int slope = 2 * wing, last = first + count - slope;
    GHN_INDEPENDENT
    for (int n = first; n < first + slope; ++n) turns.set(n, turns[n] * rise(n - edge));
    GHN_INDEPENDENT
    for (int n = last; n < last + slope; ++n) turns.set(n, turns[n] * rise(length - (n - edge)));
}

void weigh_by_time(Complex* samples, int count, float middle, float step) {
    float* parts = reinterpret_cast<float*>(samples);
    for (int i = 0; i < 2 * count; ++i) parts[i] *= ((i >> 1) - middle) * step;
}

// Horner's scheme: lower += j (k - centre) step * higher.
void add_term(const Complex* higher, int first, int stop, float centre, float step,
              Complex* lower) {
    GHN_INDEPENDENT
    for (int k = first; k < stop; ++k) {
        const Z term = load(higher, k) * ((k - centre) * step);
        store(lower, k, load(lower, k) + Z{-term.im, term.re});
    }
}

void turn_bins(const Complex* bins, const Tones& turns, int first, int stop, Tones& out) {
    GHN_INDEPENDENT
    for (int k = first; k < stop; ++k) out.set(k, load(bins, k) * turns[k]);
}

}  // namespace

Demodulator::Demodulator(const Layout& layout)
    : layout_(layout),
      fft_(layout.size, Fft::kForward),
      before_(layout.size + 2 * kRoom),
      after_(layout.size),
      in_(layout.size + 2 * kRoom) {
    std::ranges::fill(out_, Buffer<Complex>(layout.size));
}

void Demodulator::begin(int64_t frame_start, double gain) {
    start_ = frame_start;
    gain_ = gain;
}

int64_t Demodulator::first_sample(const Clock& clock, const Window& window) const {
    return start_ + std::llround(window.from + clock.delay(window.middle()));
}

int64_t Demodulator::end_of(const Clock& clock, const Window& window) const {
    return first_sample(clock, window) + window.length + wing();
}

// Wraps what hangs over each end of the N samples around to the other, for the FFT alone.
void Demodulator::transform(Complex* out) {
    const int wing = this->wing();
    Complex *head = in_.data() + kRoom, *tail = head + layout_.size - wing, kept[2][kRoom];
    for (int n = 0; n < wing; ++n) {
        kept[0][n] = std::exchange(head[n], head[n] + tail[wing + n]);
        kept[1][n] = std::exchange(tail[n], tail[n] + head[n - wing]);
    }
    fft_(head, out);
    std::copy_n(kept[0], wing, head);
    std::copy_n(kept[1], wing, tail);
}

void Demodulator::demodulate(const Line& line, const Clock& clock, const Window& window,
                             Spectra& out) {
    const int size = layout_.size, length = window.length;
    const int first = layout_.first / 16 * 16, stop = (layout_.stop + 15) / 16 * 16;
    const int64_t from = first_sample(clock, window);
    const double half = (length - 1) / 2., drift = clock.drift() / (1 + clock.drift());
    // The transmitter's time at the middle of the samples that are taken.
    const double local = from - start_ + half,
                 time = local - clock.delay(local - clock.delay(local));

    // The series is about the band's centre, whose own offset goes with the carrier's. A step of
    // pi more puts the bins in the order of the subcarriers.
    const double centre = (layout_.first + layout_.stop) / 2.;
    const double spin = 2 * kPi * (centre / size - 0.5) * drift - clock.phase_rate() * (1 - drift);
    vectorised<make_ramp>(before_, -spin * (kRoom + half), spin + kPi,
                          gain_ * (1 - drift) / length);
    const int wing = this->wing(), count = length + 2 * wing;
    const double period = length / (1 - drift);
    vectorised<slope_ends>(before_, kRoom - wing, count, wing, kRoom + half - period / 2, period);
    const double tilt = -2 * kPi * (time - window.origin - half) / size;
    vectorised<make_ramp>(after_, -clock.phase(time) - tilt * size / 2, tilt, 1.);

    const int terms = terms_needed(std::abs(drift) * (layout_.stop - centre), kMostTerms);
    std::fill_n(in_.begin(), kRoom, Complex());
    std::fill(in_.begin() + kRoom + length, in_.end(), Complex());
    for (int port = 0; port < line.ports; ++port) {
        const Complex* samples = line.at(port, from - wing, count);
        vectorised<turn_samples>(samples, before_, kRoom - wing, count, in_.data());
        for (int term = 0; term < terms; ++term) {
            if (term)
                vectorised<weigh_by_time>(in_.data(), std::ssize(in_), kRoom + half, 1.f / size);
            transform(out_[term].data());
        }
        for (int term = terms - 1; term > 0; --term) {
            vectorised<add_term>(out_[term].data(), first, stop, centre, 2 * kPi * drift / term,
                                 out_[term - 1].data());
        }
        vectorised<turn_bins>(out_[0].data(), after_, first, stop, out[port]);
    }
}

}  // namespace ghn
