#include <SoapySDR/Errors.h>

#include <algorithm>

#include "streams.h"

namespace ghnwire::wall {
namespace {

constexpr double kUntimedLeadS = 500e-6;  // from the host to the converter; assumed
constexpr double kLimePatienceS = 0.1;
constexpr size_t kMostEvents = 4096;

}  // namespace

void Transmitter::start(const SampleClock& clock, const std::vector<size_t>& channels) {
    const std::lock_guard lock(mutex_);
    if (slot_.rate != clock.rate) {  // the ticks of its runs would mean other times
        slot_.oldest = slot_.count.load();
        slot_.pace = clock.pace;
        slot_.rate = clock.rate;
    }
    clock_ = clock;
    channels_ = channels;
    events_.clear();
    playing_ = slot_.count;
    cursor_ = idle_since_ = clock.now();
    burst_ = Burst::kNone;
    skew_ = 0;
    paused_ = false;
    active_ = true;
    reported_.notify_all();
}

void Transmitter::stop() {
    const std::lock_guard lock(mutex_);
    if (!active_) return;
    const Tick now = clock_.now();
    for (; playing_ < slot_.count; ++playing_) {
        Run& run = slot_.run(playing_);
        run.end = std::min(run.end.load(), now);
        run.first = std::min(run.first.load(), now);
    }
    std::erase_if(events_, [&](const Event& event) { return event.tick > now; });
    active_ = false;
    stopped_.notify_all();
}

int Transmitter::write(const Paths& paths, const Write& write, Deadline deadline) {
    std::unique_lock lock(mutex_);
    if (!active_) return SOAPY_SDR_STREAM_ERROR;
    notice_silence(clock_.now());
    if (paused_ && channels_.size() > 1) skew_ = kLimeSkew;
    if (write.tick && burst_ == Burst::kDropped) burst_ = Burst::kNone;
    if (write.vanishes) burst_ = Burst::kDropped;

    const auto total = static_cast<Tick>(write.count);
    Tick done = 0;
    while (done < total && burst_ != Burst::kDropped) {
        const Tick count = wait_for_room(lock, total - done, deadline);
        if (!active_) return SOAPY_SDR_STREAM_ERROR;
        if (!count) return done ? static_cast<int>(done) : SOAPY_SDR_TIMEOUT;
        copy(paths, write.buffers, done, count);
        place(paths, done ? std::nullopt : write.tick, count);
        done += count;
        const bool full = count < settings_.tx_buffer / 4 && burst_ != Burst::kDropped;
        if (full && done < total) return static_cast<int>(done);
    }
    if (!total && write.tick && !write.ends && !write.vanishes) place(paths, write.tick, 0);
    if (write.ends) {
        if (burst_ != Burst::kDropped && !lime_) report(0, std::max(cursor_, clock_.now()));
        burst_ = Burst::kNone;
    }
    idle_since_ = clock_.now();
    return static_cast<int>(total);
}

// Returns how many samples to take now: none if the buffer is still full at the deadline.
Tick Transmitter::wait_for_room(std::unique_lock<std::mutex>& lock, Tick wanted,
                                Deadline deadline) {
    const Tick quarter = settings_.tx_buffer / 4;
    while (active_) {
        const auto instant = Clock::now();
        const Tick now = clock_.at(instant), held = queued(now);
        const Tick room = slot_.count - playing_ < kMostQueuedRuns ? settings_.tx_buffer - held : 0;
        idle_since_ = now;
        // In pieces, so that the first is on its way while the next is copied.
        if (room >= std::min(wanted, quarter) || instant >= deadline) {
            return std::min({room, wanted, quarter});
        }
        const Tick nap = clock_.at(instant + kLeastSleep) - now;
        const Tick draining = std::max(now, slot_.run(playing_).first.load());
        const Tick missing = std::min(std::max(wanted - room, nap), quarter);
        stopped_.wait_until(lock, std::min(clock_.when(draining + missing), deadline));
    }
    return 0;
}

Tick Transmitter::queued(Tick now) {
    while (playing_ < slot_.count && slot_.run(playing_).end <= now) ++playing_;
    if (playing_ == slot_.count) return 0;
    const Run& run = slot_.run(playing_);
    return position_ - run.position - std::max(now - run.first, Tick{0});
}

void Transmitter::copy(const Paths& paths, const void* const* buffers, Tick from, Tick count) {
    for (size_t lane = 0; lane < paths.size(); ++lane) {
        const float* samples = static_cast<const float*>(buffers[lane]) + 2 * from;
        int16_t* ring = slot_.samples[paths[lane].channel];
        const Tick at = position_ % kRingSamples, head = std::min(count, kRingSamples - at);
        digitise(samples, ring + 2 * at, head, settings_.bits);
        digitise(samples + 2 * head, ring, count - head, settings_.bits);
    }
}

// Gives the samples that were just copied their time, or drops their burst.
void Transmitter::place(const Paths& paths, std::optional<Tick> tick, Tick count) {
    const Burst before = burst_;
    if (tick) {
        notice_silence(clock_.now());
        if (*tick < cursor_ || !publish(paths, *tick, count)) {
            report(SOAPY_SDR_TIME_ERROR, std::max(cursor_, clock_.now()));
            burst_ = Burst::kDropped;
            return;
        }
    } else if (!publish(paths, cursor_, count)) {
        Tick lead = std::llround(kUntimedLeadS * clock_.rate) + 1;
        notice_silence(clock_.now());
        while (!publish(paths, clock_.now() + lead, count)) lead *= 2;
    }
    if (before != Burst::kOpen || burst_ != Burst::kOpen) reported_.notify_all();
    burst_ = Burst::kOpen;
}

// False if their time has passed. The clock is read again afterwards, so that no receiver can have
// taken silence in place of samples that count as sent.
bool Transmitter::publish(const Paths& paths, Tick first, Tick count) {
    if (first <= clock_.now()) return false;
    std::array<float, kPorts> gains{};
    for (const auto& [channel, antenna, gain_db] : paths) {
        gains[channel] = antenna->own * amplitude(gain_db - settings_.loss_db);
    }
    Run* run = slot_.count > playing_ ? &slot_.run(slot_.count - 1) : nullptr;
    if (run && run->end == first && run->skew == skew_ &&
        std::equal(gains.begin(), gains.end(), run->gain.begin())) {
        run->end = first + count;
    } else {
        run = &slot_.run(slot_.count);
        run->first = first;
        run->end = first + count;
        run->position = position_;
        run->skew = skew_;
        std::copy(gains.begin(), gains.end(), run->gain.begin());
        ++slot_.count;
    }
    if (first <= clock_.now()) {
        run->end = first;
        return false;
    }
    cursor_ = first + count;
    position_ += count;
    return true;
}

// A LimeSDR counts an underflow when its host is idle, whether a burst is open or not.
void Transmitter::notice_silence(Tick now) {
    if (lime_) {
        const Tick patience = std::llround(kLimePatienceS * clock_.rate);
        while (now - idle_since_ > patience) {
            report(SOAPY_SDR_UNDERFLOW, idle_since_ += patience);
            paused_ = true;
        }
    } else if (burst_ == Burst::kOpen && cursor_ <= now) {
        report(SOAPY_SDR_UNDERFLOW, cursor_);
        burst_ = Burst::kStarved;
    }
}

void Transmitter::report(int code, Tick tick) {
    for (const size_t channel : channels_) {
        const auto later = std::ranges::upper_bound(events_, tick, {}, &Event::tick);
        events_.insert(later, {code, tick, channel});
        if (events_.size() > kMostEvents) events_.pop_front();
        if (lime_ && code == SOAPY_SDR_UNDERFLOW) break;
    }
    reported_.notify_all();
}

std::optional<Event> Transmitter::status(Deadline deadline) {
    std::unique_lock lock(mutex_);
    for (;;) {
        const auto instant = Clock::now();
        const Tick now = clock_.at(instant);
        if (active_) notice_silence(now);
        Tick next = events_.empty() ? kNever : events_.front().tick;
        if (next <= now) {
            const Event event = events_.front();
            events_.pop_front();
            return event;
        }
        if (instant >= deadline) return std::nullopt;
        if (active_ && lime_) {
            next = std::min(next, idle_since_ + std::llround(kLimePatienceS * clock_.rate) + 1);
        } else if (active_ && burst_ == Burst::kOpen) {
            next = std::min(next, std::max(cursor_, clock_.at(instant + kLeastSleep)));
        }
        reported_.wait_until(lock, std::min(clock_.when(next), deadline));
    }
}

}  // namespace ghnwire::wall
