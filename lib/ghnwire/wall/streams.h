// The two streams of a wall-clock device. They have no thread: each call reads the clock and works
// out what has happened since the last. A tick counts samples of the device's own clock.
#pragma once

#include <condition_variable>
#include <deque>
#include <limits>

#include "mixer.h"

namespace ghnwire::wall {

using Deadline = Clock::time_point;

constexpr Tick kNever = std::numeric_limits<Tick>::max();

// A call that must wait sleeps this long at least, however few samples it asks for.
constexpr std::chrono::microseconds kLeastSleep{1000};

// What readStreamStatus tells. The code is 0 for the end of a burst.
struct Event {
    int code;
    Tick tick;
    size_t channel;
};

class Receiver {
public:
    Receiver(const Cable& cable, const Settings& settings)
        : settings_(settings), mixer_(cable, settings) {}

    // At a tick or now. It ends after `count` samples, unless that is 0.
    void start(const SampleClock& clock, std::optional<Tick> first, size_t count);
    void stop();
    void overflow(Tick samples);

    // Waits for `most` samples; at the deadline, gives those that there are. Or a SoapySDR error.
    int read(const Paths& paths, double centre_hz, void* const* buffers, size_t most, int& flags,
             Tick& tick, Deadline deadline);

    // A LimeSDR tells of an overflow only here.
    std::optional<Event> status(Deadline deadline);

private:
    bool lose_samples();

    const Settings& settings_;
    Mixer mixer_;
    std::mutex mutex_;
    std::condition_variable changed_;
    SampleClock clock_;
    Tick next_ = 0, end_ = 0, latency_ = 0, period_ = 0, next_overflow_ = kNever, loss_ = 0;
    bool active_ = false, late_ = false, overflowed_ = false;
};

class Transmitter {
public:
    struct Write {
        const void* const* buffers;
        size_t count;
        std::optional<Tick> tick;
        bool ends;
        bool vanishes;  // it is dropped, and nobody is told
    };

    Transmitter(const Cable& cable, const Settings& settings)
        : slot_(cable.own()), settings_(settings), lime_(settings.model.driver == Driver::kLime) {}

    void start(const SampleClock& clock, const std::vector<size_t>& channels);
    // Drops what has not been sent.
    void stop();

    // The count of samples taken, or a SoapySDR error. The burst ends only if all were taken.
    int write(const Paths& paths, const Write& write, Deadline deadline);

    std::optional<Event> status(Deadline deadline);

private:
    enum class Burst { kNone, kOpen, kStarved, kDropped };

    Tick wait_for_room(std::unique_lock<std::mutex>& lock, Tick wanted, Deadline deadline);
    Tick queued(Tick now);
    void copy(const Paths& paths, const void* const* buffers, Tick from, Tick count);
    void place(const Paths& paths, std::optional<Tick> tick, Tick count);
    bool publish(const Paths& paths, Tick first, Tick count);
    void notice_silence(Tick now);
    void report(int code, Tick tick);

    Slot& slot_;
    const Settings& settings_;
    const bool lime_;
    std::mutex mutex_;
    std::condition_variable stopped_, reported_;
    SampleClock clock_;
    std::vector<size_t> channels_;
    std::deque<Event> events_;  // in order of time, some still to come
    Burst burst_ = Burst::kNone;
    Tick cursor_ = 0;    // the tick after the last sample
    Tick position_ = 0;  // the same in the ring
    Tick playing_ = 0;   // the first run that has not ended
    Tick idle_since_ = 0, skew_ = 0;
    bool active_ = false, paused_ = false;
};

}  // namespace ghnwire::wall
