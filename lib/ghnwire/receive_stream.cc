#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "streams.h"

namespace ghnwire {
namespace {

constexpr Tick kNever = std::numeric_limits<Tick>::max();
constexpr Tick kAskEvery = 8192;  // short reads need not each send a message

}  // namespace

void ReceiveStream::start(Tick first, size_t count, size_t ports) {
    const std::lock_guard lock(mutex_);
    ports_ = ports;
    next_ = first;
    asked_ = first - kAskEvery;
    end_ = count ? first + static_cast<Tick>(count) : kNever;
    next_overflow_ = period_ ? first + period_ : kNever;
    active_ = true;
    late_ = false;
    changed_.notify_all();
}

void ReceiveStream::start_late() {
    const std::lock_guard lock(mutex_);
    late_ = true;
}

void ReceiveStream::stop() {
    const std::lock_guard lock(mutex_);
    active_ = late_ = false;
    blocks_.clear();
}

void ReceiveStream::overflow_every(Tick period, Tick samples) {
    const std::lock_guard lock(mutex_);
    period_ = period;
    period_loss_ = samples;
}

void ReceiveStream::overflow(Tick samples) {
    const std::lock_guard lock(mutex_);
    loss_ += samples;
}

void ReceiveStream::deliver(Message message) {
    const std::lock_guard lock(mutex_);
    if (message.head["op"] == "gone") {
        gone_ = true;
    } else if (active_) {
        const Tick first = std::stoll(message.head.at("tick"));
        const auto count = static_cast<Tick>(message.payload.size() / kSampleOctets / ports_);
        blocks_.push_back({first, first + count, std::move(message.payload)});
    }
    changed_.notify_all();
}

int ReceiveStream::read(Link& link, const Lanes& lanes, void* const* buffers, size_t most,
                        int& flags, Tick& tick, Timeout timeout) {
    const auto deadline = std::chrono::steady_clock::now() + timeout;
    std::unique_lock lock(mutex_);
    flags = 0;
    if (std::exchange(late_, false)) return SOAPY_SDR_TIME_ERROR;
    if (active_ && next_ >= next_overflow_) {
        loss_ += period_loss_;
        next_overflow_ += period_loss_ + period_;
    }
    if (active_ && loss_) {
        next_ += std::exchange(loss_, 0);
        return SOAPY_SDR_OVERFLOW;
    }
    for (;;) {
        while (!blocks_.empty() && blocks_.front().end <= next_) blocks_.pop_front();
        const bool running = active_ && next_ < end_;
        if (running && next_ - asked_ >= (blocks_.empty() ? 1 : kAskEvery)) {
            asked_ = next_;
            link.send({{"op", "read"}, {"tick", std::to_string(next_)}});
        }
        if (running && !blocks_.empty()) break;
        if (gone_) return SOAPY_SDR_STREAM_ERROR;
        if (std::chrono::steady_clock::now() >= deadline) return SOAPY_SDR_TIMEOUT;
        changed_.wait_until(lock, deadline);
    }

    const Block& block = blocks_.front();
    if (block.first > next_) {  // the wire tired of waiting for this host
        next_ = block.first;
        next_overflow_ = std::max(next_overflow_, next_ + period_);
        return SOAPY_SDR_OVERFLOW;
    }
    const Tick count =
        std::min({block.end, end_, next_overflow_, next_ + static_cast<Tick>(most)}) - next_;
    for (size_t i = 0; i < lanes.size(); ++i) {
        const size_t at = lanes[i].channel * (block.end - block.first) + (next_ - block.first);
        lanes[i].converter(block.payload.data() + at * kSampleOctets,
                           static_cast<char*>(buffers[i]), count);
    }
    tick = next_;
    next_ += count;
    flags = SOAPY_SDR_HAS_TIME;
    if (next_ == end_) {
        flags |= SOAPY_SDR_END_BURST;
        link.send({{"op", "stop"}, {"direction", "rx"}});
    }
    return static_cast<int>(count);
}

}  // namespace ghnwire
