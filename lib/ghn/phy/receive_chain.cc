#include "ghn/receive_chain.h"

#include <utility>

#include "ghn/kit.h"

namespace ghn {
namespace {

constexpr int kMostHeaderSymbols = 4;

// The search resumes this many short symbols before the next window, so that it also finds a
// preamble that only ends there.
constexpr int kLookBack = 5;
constexpr float kSureIntruder = 16;

// A preamble, even a third of one, has its power around every eighth subcarrier and not between.
// One from another sender may lie any number of subcarriers off, and must then show more clearly.
bool holds_preamble(const Spectra& spectra) {
    float sums[16] = {};
    for (int row = 0; row < spectra[0].size(); row += 16) {
#pragma GCC unroll 1  // or it is unrolled before it can become a vector
        for (int i = 0; i < 16; ++i)
            sums[i] += norm(spectra[0][row + i]) + norm(spectra[1][row + i]);
    }
    float around[8];
    for (int i = 0; i < 8; ++i) sums[i + 8] = sums[i] += sums[i + 8];
    for (int i = 0; i < 8; ++i) around[i] = sums[i + 7] + sums[i] + sums[i + 1];
    bool holds = false;
    for (int i = 0; i < 8; ++i) holds |= around[i] > (i ? 1.45f : 1.3f) * around[(i + 4) % 8];
    return holds;
}

}  // namespace

ReceiveChain::ReceiveChain(const Layout& layout, int ports, std::shared_ptr<Crew> crew,
                           std::span<const Complex> preamble, std::span<const Complex> header_gains,
                           std::span<const uint8_t> silences)
    : layout(layout),
      line_(ports, 2 * layout.size),
      detector_(layout, ports, preamble),
      demodulator_(layout),
      training_(layout, ports, header_gains, silences),
      equaliser_(layout.size),
      repair_(layout.size, ports),
      timing_(layout, {}),
      spectra_{Tones(layout.size), Tones(layout.size)},
      sent_{spectra_[0], spectra_[0]},
      ratios_(2 * layout.size),
      points_(2 * layout.size),
      crew_(std::move(crew)) {
    require(crew_ != nullptr, "a chain needs a crew");
    restart(0);
}

void ReceiveChain::restart(int64_t position) {
    line_.restart(position);
    detector_.go_to(position - layout.short_symbol());
    broken_at_ = INT64_MAX;
    intruder_.reset();
    await_preamble();
}

void ReceiveChain::break_off() {
    broken_at_ = line_.end();
    line_.pad(3 * layout.size);
}

void ReceiveChain::await_preamble() {
    goal_ = Goal::kPreamble;
    reached_ = false;
}

void ReceiveChain::await_header(int symbol, int late) {
    require(reached_ && goal_ != Goal::kFrame, "a header follows a preamble");
    require(symbol >= 0 && symbol < kMostHeaderSymbols, "a header has at most four symbols");
    require(std::abs(late) <= layout.size / 4, "a window stays within its guard");
    goal_ = Goal::kHeader;
    late_ = late;
    reached_ = false;
    symbol_ = symbol;
}

void ReceiveChain::await_frame(FrameJob job) {
    require(reached_ && goal_ != Goal::kFrame, "a frame follows a preamble");
    const int pilots = job.pilots.size() / layout.size - 1, symbols = job.guards.size() - pilots;
    const size_t values = static_cast<size_t>(symbols) * layout.size;
    require(job.pilots.size() % layout.size == 0 && job.header_symbols >= 1 &&
                job.header_symbols <= pilots && symbols >= 0,
            "the pilots do not fit the frame");
    require(job.loading ? job.loading->layout.size == layout.size : job.sent.size() == 2 * values,
            "a frame needs a loading or its known symbols");
    require(job.spectra.empty() || job.spectra.size() == line_.ports * values,
            "the room for the symbols does not fit them");
    const size_t bits =
        job.loading ? static_cast<size_t>(symbols) * job.loading->bits_per_symbol : 0;
    require(!job.code || (job.ok.size() == bits / job.code->coded_bits() &&
                          job.info.size() == job.ok.size() * job.code->info_bits() / 8),
            "the room for the blocks does not fit them");
    timing_ = Timing(layout, job.guards);
    crew_->wait_until_idle(work_);
    job_ = std::move(job);
    work_ = Crew::Job({job_.code, &equaliser_, job_.info.data(), job_.ok.data()});
    training_.memory.begin_frame();
    repair_.begin(job_.debts);
    const Window last = timing_.symbol(timing_.symbols() - 1);
    resume_ = demodulator_.end_of(training_.clock, last) - kLookBack * layout.short_symbol();
    habits_ = detector_.habits;
    line_.hold_offset(detector_.oldest_needed(resume_));
    goal_ = Goal::kFrame;
    reached_ = trained_ = false;
    symbol_ = 0;
    first_payload_ = pilots;
}

size_t ReceiveChain::feed(PortSamples samples, size_t count) {
    for (size_t used = 0;;) {
        if (!reached_) {
            reached_ = goal_ == Goal::kPreamble ? step_preamble()
                       : goal_ == Goal::kHeader ? step_header()
                                                : step_frame();
        }
        if (reached_ || used == count) return used;
        const bool training = goal_ == Goal::kHeader || (goal_ == Goal::kFrame && !trained_);
        const int64_t cursor =
            goal_ == Goal::kFrame ? std::min(detector_.cursor, resume_) : detector_.cursor;
        line_.release(training ? acquisition_.start - layout.size
                               : detector_.oldest_needed(cursor));
        used += line_.append(samples.from(used), count - used);
    }
}

bool ReceiveChain::step_preamble() {
    auto found = intruder_ ? std::exchange(intruder_, std::nullopt) : detector_.search(line_);
    if (!found) return false;
    acquisition_ = std::move(*found);
    detector_.cursor = acquisition_.start + layout.header_start();
    demodulator_.begin(acquisition_.start, acquisition_.gain);
    training_.begin(acquisition_);
    timing_ = Timing(layout, std::vector(kMostHeaderSymbols, layout.header_guard()));
    return true;
}

ReceiveChain::Samples ReceiveChain::samples_of(const Window& window) const {
    const int64_t stop = demodulator_.end_of(training_.clock, window);
    return stop > broken_at_    ? Samples::kLost
           : stop > line_.end() ? Samples::kAwaited
                                : Samples::kPresent;
}

bool ReceiveChain::step_header() {
    Window window = timing_.symbol(symbol_);
    window.from += late_;
    const Samples samples = samples_of(window);
    std::ranges::fill(ratios_, 0.f);
    if (samples == Samples::kLost) std::ranges::for_each(spectra_, &Tones::clear);
    if (samples != Samples::kPresent) return samples == Samples::kLost;
    demodulator_.demodulate(line_, training_.clock, window, spectra_);
    training_.header_ratios(spectra_, ratios_.data());
    if (symbol_ == 0 && late_ == 0) training_.keep_header(spectra_);
    return true;
}

void ReceiveChain::add_header_votes(std::span<const int64_t> positions, std::span<double> votes,
                                    SoftBit* soft) const {
    // Sums of many votes are scaled down to this mean size, so that few of them saturate.
    constexpr double kTypical = 5;
    require(positions.size() <= ratios_.size(), "a header symbol has two bits a subcarrier");
    const float* ratio = ratios_.data() + (ratios_.size() - positions.size());
    for (const size_t position : positions) {
        require(position < votes.size(), "a position lies outside the header's code word");
        votes[position] += *ratio++;
    }
    double mean = 0;
    for (const double sum : votes) mean += std::abs(sum) / votes.size();
    const double scale = kSoftSteps * kTypical / std::max(mean, kTypical);
    for (const double sum : votes) *soft++ = std::lrint(lesser(greater(scale * sum, -127), 127));
}

bool ReceiveChain::step_frame() {
    if (!trained_) {
        // Training may yet move the windows. At the end of the stream, padding makes up for that.
        Window last = timing_.symbol(first_payload_ - 1);
        if (samples_of(last) == Samples::kLost) return end_frame();
        last.from += training_.leeway(timing_, first_payload_);
        if (demodulator_.end_of(training_.clock, last) > line_.end()) return false;
        train();
    }
    for (; symbol_ < timing_.symbols(); ++symbol_) {
        if ((intruder_ = find_intruder())) break;
        if (detector_.cursor < watch_until_ && broken_at_ == INT64_MAX) return false;
        const Window window = timing_.symbol(symbol_);
        const Samples samples = samples_of(window);
        if (samples == Samples::kAwaited) return false;
        if (samples == Samples::kLost) break;
        read_symbol(window);
    }
    return end_frame();
}

void ReceiveChain::train() {
    training_.train(line_, demodulator_, job_.pilots, job_.header_symbols, job_.mimo, job_.sender,
                    timing_);
    if (job_.loading)
        equaliser_.configure(job_.loading, training_.estimate, timing_.symbols() - first_payload_);
    std::ranges::fill(points_, Complex());
    trained_ = true;
    symbol_ = first_payload_;
    watch_until_ = INT64_MIN;
    const auto suspicious = [](const Pilot& p) { return vectorised<holds_preamble>(p.received); };
    watch(std::ranges::any_of(training_.pilots(), suspicious), timing_.symbol(symbol_ - 1));
}

void ReceiveChain::read_symbol(const Window& window) {
    const size_t index = symbol_ - first_payload_, size = layout.size;
    Clock& clock = training_.clock;
    demodulator_.demodulate(line_, clock, window, spectra_);
    watch(vectorised<holds_preamble>(spectra_), window);
    clock.advance(window.middle());
    if (job_.loading) {
        clock.observe(repair_.decide(equaliser_, spectra_));
        if (index == 0) equaliser_.points(spectra_, points_.data());
        if (job_.code) {
            const size_t length = job_.code->coded_bits();
            equaliser_.release(length * crew_->offer(work_, payload_bits() / length));
        }
    } else {
        for (size_t port = 0; port < 2; ++port) {
            sent_[port].assign(job_.sent.data() + (2 * index + port) * size);
        }
        clock.observe(phase_error(training_.estimate, sent_, spectra_));
    }
    for (int port = 0; port < line_.ports && !job_.spectra.empty(); ++port) {
        Complex* out = job_.spectra.data() + (index * line_.ports + port) * size;
        const float scale = 1 / acquisition_.gain;
        for (size_t k = 0; k < size; ++k) store(out, k, spectra_[port][k] * scale);
    }
}

// A frame may be cut off, or claim more time than it takes. Searching all through it would cost a
// tenth more, so the detector looks only where a symbol resembles a preamble.
void ReceiveChain::watch(bool suspicious, const Window& last) {
    const int64_t stop = demodulator_.end_of(training_.clock, last);
    if (suspicious) {
        watch_until_ = stop - kLookBack * layout.short_symbol() / 2;
    } else {
        detector_.cursor = std::max(detector_.cursor, stop - kLookBack * layout.short_symbol());
    }
}

// An echo one short symbol late makes any symbol repeat, so it takes a sure match to end a frame.
std::optional<Acquisition> ReceiveChain::find_intruder() {
    for (;; detector_.cursor += layout.short_symbol()) {
        auto found = detector_.search(line_, watch_until_);
        if (!found || found->certainty > kSureIntruder) return found;
    }
}

bool ReceiveChain::end_frame() {
    if (job_.code) {
        const size_t words =
            payload_bits() / job_.code->coded_bits();  // fewer if the frame was cut
        std::ranges::fill(job_.ok.subspan(words), 0);
        std::ranges::fill(job_.info.subspan(words * job_.code->info_bits() / 8), 0);
    }
    if (!job_.sent.empty() && symbol_ == timing_.symbols()) training_.remember_clock(job_.sender);
    training_.memory.settle();
    plain_ = symbol_ == timing_.symbols() && detector_.cursor >= watch_until_;
    if (plain_) {
        detector_.go_to(resume_);
        std::swap(detector_.habits, habits_);
    } else {
        line_.hold_offset(0);
    }
    return true;
}

}  // namespace ghn
