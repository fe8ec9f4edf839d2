// The two streams of a device. A tick counts samples of the device's own clock.
#pragma once

#include <chrono>
#include <deque>
#include <vector>

#include "converter.h"
#include "link.h"

namespace ghnwire {

using Tick = long long;
using Timeout = std::chrono::microseconds;

// A buffer of a stream: the device channel it belongs to, and that channel's converter.
struct Lane {
    size_t channel;
    Converter converter;
};
using Lanes = std::vector<Lane>;

class ReceiveStream {
public:
    // `first` is the tick of the first sample. It ends after `count` samples, unless that is 0.
    void start(Tick first, size_t count, size_t ports);
    void start_late();
    void stop();

    // Loses `samples` after each `period` ticks, or once and now.
    void overflow_every(Tick period, Tick samples);
    void overflow(Tick samples);

    void deliver(Message message);

    // The count of samples, or a SoapySDR error. Each call lets the wire run on.
    int read(Link& link, const Lanes& lanes, void* const* buffers, size_t most, int& flags,
             Tick& tick, Timeout timeout);

private:
    struct Block {
        Tick first, end;
        Payload payload;
    };

    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<Block> blocks_;
    size_t ports_ = 1;
    Tick next_ = 0, end_ = 0, asked_ = 0;
    Tick period_ = 0, period_loss_ = 0, next_overflow_ = 0, loss_ = 0;
    bool active_ = false, late_ = false, gone_ = false;
};

class TransmitStream {
public:
    void start(size_t ports);
    void stop();
    void deliver(Message message);

    // The count of samples taken, or a SoapySDR error. The burst ends only if all were taken.
    int write(Link& link, const Lanes& lanes, const void* const* buffers, size_t count, size_t most,
              std::optional<Tick> tick, bool ends, Timeout timeout);

    // The next late burst, underflow or finished burst, as readStreamStatus gives it.
    int status(int& flags, Tick& tick, Timeout timeout);

private:
    struct Event {
        int code;
        Tick tick;
    };

    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<Event> events_;
    size_t ports_ = 1;
    Tick queued_ = 0;
    bool active_ = false, gone_ = false;
};

}  // namespace ghnwire
