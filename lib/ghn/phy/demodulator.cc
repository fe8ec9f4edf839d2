#include "ghn/demodulator.h"

#include <tuple>

#include "transform.h"

namespace ghn {
namespace {

constexpr int kRoom = Line::kSlack;  // for the slopes, before and after the window
constexpr double kTolerance = 6e-6;  // the interference left at the band's edge, against the signal
constexpr double kStalePhase = 3e-4;  // at the window's ends, for which its weights are not renewed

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

void weigh_by_time(const Tones& tones, float middle, float step, Tones& out) {
    const int size = tones.size();
    GHN_INDEPENDENT
    for (int n = 0; n < size; ++n) out.set(n, tones[n] * ((n - middle) * step));
}

void keep_between(Tones& tones, int first, int stop) {
    for (float* parts : {tones.real(), tones.imaginary()}) {
        std::fill(parts, parts + first, 0.f);
        std::fill(parts + stop, parts + tones.size(), 0.f);
    }
}

// One term of the series, for one port.
struct Term {
    const Complex* samples;  // from the window's first; kRoom more are read on each side
    const Tones& weights;    // from the first of those
    bool follows;            // by Horner's scheme, the sum so far counts j (k - centre) step times
    float centre, step;
    const Tones* after;  // what the whole sum is turned by, if this term completes it
};

template <class L, int kSize>
void add_term(const Term term, Tones& sum) {
    using Values = typename L::Values;
    const auto weights = L::template view<kSize + 2 * kRoom>(term.weights);
    const auto after = L::template view<kSize>(term.after ? *term.after : std::as_const(sum));
    const auto out = L::template view<kSize>(sum);
    const auto slope = (L::count_from(0) - term.centre) * term.step;
    const auto weighed = [=](ptrdiff_t n) {
        return L::load(term.samples + n) * weights[kRoom + n];
    };
    Transform<L, kSize>::run(
        // What hangs over each end of the N samples wraps around to the other.
        [=](ptrdiff_t n, int sixteenth) {
            if (sixteenth == 0 && n < kRoom) return weighed(n) + weighed(n + kSize);
            if (sixteenth == 15 && n >= kSize - kRoom) return weighed(n) + weighed(n - kSize);
            return weighed(n);
        },
        [=](ptrdiff_t k, Values z) {
            if (term.follows) {
                const Values higher = out[k] * (slope + k * term.step);
                z = z + Values{-higher.im, higher.re};
            }
            out.set(k, term.after ? z * after[k] : z);
        });
}

}  // namespace

Demodulator::Demodulator(const Layout& layout) : layout_(layout), after_(layout.size) {
    std::ranges::fill(weights_.terms, Tones(layout.size + 2 * kRoom));
}

void Demodulator::begin(int64_t frame_start, double gain) {
    start_ = frame_start;
    gain_ = gain;
    weights_.count = 0;
}

int64_t Demodulator::first_sample(const Clock& clock, const Window& window) const {
    return start_ + std::llround(window.from + clock.delay(window.middle()));
}

int64_t Demodulator::end_of(const Clock& clock, const Window& window) const {
    return first_sample(clock, window) + window.length + wing();
}

void Demodulator::renew_weights(double spin, double drift, int length, int terms) {
    Weights& w = weights_;
    const double moved = std::abs(spin - w.spin) + kPi * std::abs(drift - w.drift);
    if (length == w.length && terms <= w.count && moved * length / 2 < kStalePhase) return;
    std::tie(w.spin, w.drift, w.length, w.count) = std::tuple(spin, drift, length, terms);

    // A step of pi more puts the bins in the order of the subcarriers.
    const double middle = kRoom + (length - 1) / 2., period = length / (1 - drift);
    const int wing = this->wing(), count = length + 2 * wing;
    vectorised<make_ramp>(w.terms[0], -spin * middle, spin + kPi, gain_ * (1 - drift) / length);
    vectorised<slope_ends>(w.terms[0], kRoom - wing, count, wing, middle - period / 2, period);
    keep_between(w.terms[0], kRoom - wing, kRoom - wing + count);
    for (int term = 1; term < terms; ++term) {
        vectorised<weigh_by_time>(w.terms[term - 1], middle, 1.f / layout_.size, w.terms[term]);
    }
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

    // The series is about the band's centre, whose own offset goes with the carrier's.
    const double centre = (layout_.first + layout_.stop) / 2.;
    const double spin = 2 * kPi * (centre / size - 0.5) * drift - clock.phase_rate() * (1 - drift);
    const int terms = terms_needed(std::abs(drift) * (layout_.stop - centre), kMostTerms);
    renew_weights(spin, drift, length, terms);
    const double tilt = -2 * kPi * (time - window.origin - half) / size;
    vectorised<make_ramp>(after_, -clock.phase(time) - tilt * size / 2, tilt, 1.);
    keep_between(after_, first, stop);

    for (int port = 0; port < line.ports; ++port) {
        // A shorter window is padded by weights of zero.
        const int count = size + 2 * wing();
        const Complex* samples =
            blanker_.blank(line.at(port, from - wing(), count), count, kRoom) + wing();
        for (int term = terms - 1; term >= 0; --term) {
            const Term next{samples,
                            weights_.terms[term],
                            term + 1 < terms,
                            static_cast<float>(centre),
                            static_cast<float>(2 * kPi * drift / (term + 1)),
                            term ? nullptr : &after_};
            with_lanes_and_size(size,
                                [&]<class L, int kSize> { add_term<L, kSize>(next, out[port]); });
        }
    }
}

}  // namespace ghn
