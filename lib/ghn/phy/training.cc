#include "ghn/training.h"

#include "ghn/kit.h"

namespace ghn {
namespace {

constexpr int kPreambleSymbols = 5;  // of the first section, clear of its slopes and of echoes

constexpr int kMostRounds = 10;  // of cancelling an impulse in a pilot

// No subcarrier's vote on a header bit counts for more: it may be a carrier's.
constexpr float kLargestRatio = 6;

// Echoes trail the mean delay farther than they lead it, so the window sits this share of the
// free guard later than the middle.
constexpr double kLateness = 0.2;

// The pilots are not read again for a clock that changes them by this share of the noise, nor for
// echoes that move the window by this share of a symbol.
constexpr size_t kFewPilots = 5;
constexpr double kNegligible = 0.01, kLeastMove = 0.01;

// The mean power, over the noise, by which two clocks make symbols differ that lie up to `reach`
// samples from where the clocks agree. `symbol` tells the SNR across the band.
double distortion(const Clock& a, const Clock& b, double reach, const PhaseError& symbol,
                  const Layout& layout) {
    const double common = a.phase_rate() - b.phase_rate(), tilt = kPi * (b.drift() - a.drift());
    const auto [j0, j1, j2] = symbol.information;
    const double at_unit_time = common * common * j0 + 2 * common * tilt * j1 + tilt * tilt * j2;
    return at_unit_time * reach * reach / 3 / (4 * (layout.stop - layout.first));
}

void weigh_header(const Estimate& estimate, const Tones& gains, const Spectra& received,
                  float* ratios) {
    GHN_INDEPENDENT
    for (int k = 0; k < gains.size(); ++k) {
        Z sum;
        for (int port = 0; port < 2; ++port) {
            const Z expected = estimate.channel[port][0][k] * gains[k];
            sum = sum + received[port][k] * conj(expected) * (1 / estimate.noise[port][k]);
        }
        sum = sum * (-2 * std::numbers::sqrt2_v<float>);
        ratios[2 * k] = lesser(greater(sum.re, -kLargestRatio), kLargestRatio);
        ratios[2 * k + 1] = lesser(greater(sum.im, -kLargestRatio), kLargestRatio);
    }
}

Tones tones_of(const Layout& layout, std::span<const Complex> values) {
    require(std::ssize(values) == layout.size, "the header must have N subcarriers");
    Tones tones(layout.size);
    tones.assign(values.data());
    return tones;
}

}  // namespace

Timing::Timing(const Layout& layout, std::span<const int> guards)
    : layout_(layout), guards_(guards.begin(), guards.end()) {
    int start = layout.header_start();
    for (const int guard : guards) {
        require(layout.valid_guard(guard) && start < 1 << 24, "a frame's guards are out of range");
        starts_.push_back(start);
        start += layout.size + guard;
    }
}

Window Timing::preamble() const {
    const int period = layout_.short_symbol();
    return {(layout_.repeats - kPreambleSymbols - 0.3) * period + delays.earliest,
            kPreambleSymbols * period, layout_.beta / 2};
}

// The middle of what is free of interference is the same for any slope of the sender's window.
Window Timing::symbol(int index) const {
    const int guard = guards_[index], free = guard - std::min(layout_.beta, guard / 2);
    // Between these, no path interferes. If there is no such place, the stronger paths decide.
    const double first = delays.latest - free / 2., last = delays.earliest + free / 2.;
    const double delay = first <= last ? std::clamp(delays.mean + kLateness * free, first, last)
                                       : std::clamp(delays.mean, last, first);
    return {starts_[index] + (layout_.beta + guard) / 2 + delay, layout_.size,
            starts_[index] + guard + layout_.beta};
}

Training::Training(const Layout& layout, int ports, std::span<const Complex> header_gains,
                   std::span<const uint8_t> silences)
    : estimate(layout.size),
      layout_(layout),
      ports_(ports),
      header_gains_(tones_of(layout, header_gains)),
      silences_(silences, header_gains_),
      estimator_(layout, ports) {
    pilots_.assign(2, {header_gains_, false, {Tones(layout.size), Tones(layout.size)}});
}

void Training::begin(const Acquisition& acquisition) {
    clock = acquisition.clock;
    start_ = acquisition.start;
    estimate.columns = 1;
    has_header_ = false;
    estimator_.forget_echoes();
    const int bins = layout_.short_symbol();
    for (int port = 0; port < ports_; ++port) {
        const Tones& comb = acquisition.channel[port];
        const Buffer<float>& noise = acquisition.noise[port];
        for (int low = 0; low < bins; ++low) {
            const int high = std::min(low + 1, bins - 1);
            // Beside a notch, the bin that was sent stands for the one that was not.
            const Z a = comb[norm(comb[low]) > 0 ? low : high];
            const Z b = comb[norm(comb[high]) > 0 ? high : low];
            for (int i = 0; i < 8; ++i) {
                estimate.channel[port][0].set(8 * low + i, a + (b - a) * (i / 8.f));
                estimate.noise[port][8 * low + i] = noise[low] + (noise[high] - noise[low]) * i / 8;
            }
        }
    }
}

void Training::header_ratios(const Spectra& received, float* ratios) const {
    vectorised<weigh_header>(estimate, header_gains_, received, ratios);
}

void Training::keep_header(const Spectra& received) {
    pilots_[1].received = received;
    has_header_ = true;
}

void Training::header_points(const Spectra& received, Complex* out) const {
    for (int port = 0; port < ports_; ++port, out += layout_.size) {
        for (int k = 0; k < layout_.size; ++k) {
            const float scale = norm(header_gains_[k]) * estimate.noise[port][k];
            store(out, k,
                  received[port][k] * conj(header_gains_[k]) * (1 / std::sqrt(scale + 1e-30f)));
        }
    }
}

// Regresses the pilots' phase errors on time. The negated ones see another channel, whose estimate
// has absorbed their mean error, so each kind is measured from its own mean time.
PhaseError Training::rate_error(std::span<const Pilot> pilots, std::span<const Window> windows) {
    std::vector<PhaseError> errors(pilots.size());
    double weights[2] = {1e-30, 1e-30}, times[2] = {};
    for (size_t i = 0; i < pilots.size(); ++i) {
        const double share = static_cast<double>(windows[i].length) / layout_.size;
        errors[i].add(estimator_.phase_error(estimate, pilots[i]), share, share);
        weights[pilots[i].negated] += errors[i].information[0];
        times[pilots[i].negated] += errors[i].information[0] * windows[i].middle();
    }
    PhaseError rates;
    for (size_t i = 0; i < pilots.size(); ++i) {
        const int kind = pilots[i].negated;
        const double time = windows[i].middle() - times[kind] / weights[kind];
        rates.add(errors[i], time, time * time);
    }
    return rates;
}

void Training::train(const Line& line, Demodulator& demodulator, std::span<const Complex> sent,
                     int header_symbols, bool mimo, int sender, Timing& timing) {
    count_ = sent.size() / layout_.size;
    if (pilots_.size() < count_) pilots_.resize(count_, Pilot(pilots_[0]));
    for (size_t i = 0; i < count_; ++i) {
        const int ace = static_cast<int>(i) - header_symbols;
        pilots_[i].negated = mimo && ace > 0 && ace % 2;
        pilots_[i].sent.assign(sent.data() + i * layout_.size);
    }
    std::vector<Window> windows(count_);
    const Window last = timing.symbol(count_ - 2);
    const int64_t latest = demodulator.end_of(clock, last) + leeway(timing, count_ - 1) - 2;
    // Reads pilots `from` to `count` by the clock as it stands.
    const auto read = [&](size_t from, size_t count) {
        for (size_t i = from; i < count; ++i) {
            windows[i] = i ? timing.symbol(i - 1) : timing.preamble();
            const int64_t stop = demodulator.end_of(clock, windows[i]);
            windows[i].from -= std::max<int64_t>(stop - latest, 0);
            demodulator.demodulate(line, clock, windows[i], pilots_[i].received);
        }
    };
    const auto fit = [&](size_t count, Care care) {  // all but the preamble
        const std::span<Pilot> known(pilots_.data() + 1, count - 1);
        estimator_.fit(known, care, estimate);
        int rounds = 0;
        for (; rounds < kMostRounds && estimator_.cancel_impulse(known, estimate); ++rounds) {
            estimator_.fit(known, Care::kRough, estimate);
        }
        if (rounds && care == Care::kFine) estimator_.fit(known, care, estimate);
        timing.delays = estimator_.delays();
    };

    // The preamble and one header symbol bring the clock close enough to average the rest.
    const bool more = timing.symbols() > header_symbols;
    windows[1] = timing.symbol(0);
    read(0, has_header_ ? 1 : 2);
    for (const int k : silences_.find(pilots_[1].sent, pilots_[1].received)) {
        for (size_t i = 0; i < count_; ++i) pilots_[i].sent.set(k, {});
    }
    fit(2, more ? Care::kRough : Care::kFine);
    Clock better = clock;
    better.observe_rates(rate_error({pilots_.data(), 2}, windows));
    better.tie_rates();
    clock.take_rates(better);
    if (more) {
        read(0, count_);
        // Few pilots add little to what the clock has shown, so their first fit is mostly the last.
        const bool few = count_ <= kFewPilots;
        const Delays assumed = timing.delays;
        const Clock before = clock;
        fit(count_, few ? Care::kFine : Care::kRough);
        const double middle = (windows[1].middle() + windows[count_ - 1].middle()) / 2;
        clock.anchor(middle, 0);
        clock.observe_rates(rate_error({pilots_.data(), count_}, windows));
        memory.inform(sender, start_, clock);
        memory.settle();
        clock.tie_rates();
        PhaseError last_error = estimator_.phase_error(estimate, pilots_[1]);
        const double reach = windows[count_ - 1].from + layout_.size - middle;
        const double moved = std::max(std::abs(timing.delays.earliest - assumed.earliest),
                                      std::abs(timing.delays.latest - assumed.latest));
        if (!(few && moved < kLeastMove * layout_.size &&
              distortion(before, clock, reach, last_error, layout_) < kNegligible)) {
            read(1, count_);
            fit(count_, Care::kFine);
            last_error = estimator_.phase_error(estimate, pilots_[1]);
        }
        const double information = last_error.information[0];
        clock.anchor(middle, 1 / (1 + information * (count_ - 1)));
        estimator_.add_own_error(count_ - 1, estimate);
    } else {
        count_ = 2;
        estimator_.add_own_error(1, estimate);
    }
}

}  // namespace ghn
