#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <algorithm>
#include <utility>

#include "streams.h"

namespace ghnwire::wall {
namespace {

constexpr double kLatencyS = 100e-6;  // from the converter to the host; assumed

// What was sent so long ago may be gone from the ring. The margin is for delay and skew.
constexpr Tick kOverwritten = kRingSamples - kMostTxBuffer - (1 << 18);

}  // namespace

void Receiver::start(const SampleClock& clock, std::optional<Tick> first, size_t count) {
    const std::lock_guard lock(mutex_);
    const Tick now = clock.now();
    clock_ = clock;
    next_ = first.value_or(now);
    end_ = count ? next_ + static_cast<Tick>(count) : kNever;
    latency_ = std::llround(kLatencyS * clock.rate) + static_cast<Tick>(kTaps);
    period_ = std::llround(std::ceil(settings_.overflow_every_s * clock.rate));
    next_overflow_ = period_ ? next_ + period_ : kNever;
    late_ = next_ < now;
    active_ = !late_;
    changed_.notify_all();
}

void Receiver::stop() {
    const std::lock_guard lock(mutex_);
    active_ = late_ = overflowed_ = false;
}

void Receiver::overflow(Tick samples) {
    const std::lock_guard lock(mutex_);
    loss_ += samples;
}

// Skips what a slow host has lost, and what the settings say. True if the read must say so.
bool Receiver::lose_samples() {
    if (next_ >= next_overflow_) loss_ += settings_.overflow_samples;
    const Tick waiting = std::min(clock_.now() - latency_, end_) - next_;
    const bool stale = clock_.now() - next_ > kOverwritten;
    if (waiting > settings_.rx_buffer || stale) loss_ = std::max(loss_, waiting);
    if (!loss_) return false;
    next_ += std::exchange(loss_, 0);
    if (period_) next_overflow_ = next_ + period_;
    if (settings_.model.driver != Driver::kLime) return true;
    overflowed_ = true;
    changed_.notify_all();
    return false;
}

int Receiver::read(const Paths& paths, double centre_hz, void* const* buffers, size_t most,
                   int& flags, Tick& tick, Deadline deadline) {
    std::unique_lock lock(mutex_);
    flags = 0;
    if (std::exchange(late_, false)) {
        const bool uhd = settings_.model.driver == Driver::kUhd;
        return uhd ? SOAPY_SDR_STREAM_ERROR : SOAPY_SDR_TIME_ERROR;
    }
    for (Tick done = 0;;) {
        const bool running = active_ && next_ < end_;
        if (running && !done && lose_samples()) return SOAPY_SDR_OVERFLOW;
        const auto instant = Clock::now();
        Deadline wake = deadline;
        if (running && next_ < end_) {
            // A read may be longer than the buffer, which it then empties as it fills.
            const Tick left =
                std::min({static_cast<Tick>(most) - done, end_ - next_, next_overflow_ - next_});
            const Tick wanted = std::min(left, settings_.rx_buffer / 4);
            const Tick waiting = clock_.at(instant) - latency_ - next_;
            if (done && waiting > settings_.rx_buffer) return static_cast<int>(done);
            if (waiting >= wanted || (waiting > 0 && instant >= deadline)) {
                const Tick count = std::min(waiting, left);
                std::array<void*, kPorts> rest{};
                for (size_t lane = 0; lane < paths.size(); ++lane) {
                    rest[lane] = static_cast<float*>(buffers[lane]) + 2 * done;
                }
                mixer_.render(paths, clock_.rate, centre_hz, next_, count, rest.data());
                if (clock_.now() - next_ > kOverwritten) {  // the host stalled just now
                    if (done) return static_cast<int>(done);
                    continue;
                }
                tick = next_ - done;
                next_ += count;
                done += count;
                flags = SOAPY_SDR_HAS_TIME | (next_ == end_ ? SOAPY_SDR_END_BURST : 0);
                if (count == left) return static_cast<int>(done);
                if (instant < deadline) continue;
            }
            const Deadline half_full = clock_.when(next_ + latency_ + settings_.rx_buffer / 2);
            wake = std::max(clock_.when(next_ + latency_ + wanted),
                            std::min(instant + kLeastSleep, half_full));
        }
        if (instant >= deadline) return done ? static_cast<int>(done) : SOAPY_SDR_TIMEOUT;
        changed_.wait_until(lock, std::min(wake, deadline));
    }
}

std::optional<Event> Receiver::status(Deadline deadline) {
    std::unique_lock lock(mutex_);
    if (Clock::now() < deadline) changed_.wait_until(lock, deadline, [&] { return overflowed_; });
    if (!std::exchange(overflowed_, false)) return std::nullopt;
    return Event{SOAPY_SDR_OVERFLOW, next_, 0};
}

}  // namespace ghnwire::wall
