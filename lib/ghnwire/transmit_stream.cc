#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <algorithm>

#include "streams.h"

namespace ghnwire {
namespace {

constexpr Tick kBufferSamples = 1 << 20;
constexpr size_t kMostEvents = 1000;

}  // namespace

void TransmitStream::start(size_t ports) {
    const std::lock_guard lock(mutex_);
    ports_ = ports;
    active_ = true;
}

void TransmitStream::stop() {
    const std::lock_guard lock(mutex_);
    active_ = false;
}

void TransmitStream::deliver(Message message) {
    const std::lock_guard lock(mutex_);
    const std::string op = message.head["op"];
    if (op == "gone") {
        gone_ = true;
    } else if (op == "room") {
        queued_ -= std::stoll(message.head.at("samples"));
    } else {
        const int code = op == "late"        ? SOAPY_SDR_TIME_ERROR
                         : op == "underflow" ? SOAPY_SDR_UNDERFLOW
                                             : 0;
        if (events_.size() == kMostEvents) events_.pop_front();
        events_.push_back({code, std::stoll(message.head.at("tick"))});
    }
    changed_.notify_all();
}

int TransmitStream::write(Link& link, const Lanes& lanes, const void* const* buffers, size_t count,
                          size_t most, std::optional<Tick> tick, bool ends, Timeout timeout) {
    std::unique_lock lock(mutex_);
    const size_t taken = std::min(count, most), row = taken * kSampleOctets;
    const auto fits = [&] { return queued_ + static_cast<Tick>(taken) <= kBufferSamples; };
    changed_.wait_for(lock, timeout, [&] { return gone_ || !active_ || fits(); });
    if (gone_ || !active_) return SOAPY_SDR_STREAM_ERROR;
    if (!fits()) return SOAPY_SDR_TIMEOUT;
    queued_ += static_cast<Tick>(taken);
    const size_t ports = ports_;
    lock.unlock();

    Payload payload(ports * row);
    if (lanes.size() < ports) std::memset(payload.data(), 0, payload.size());
    for (size_t i = 0; i < lanes.size() && taken; ++i) {
        lanes[i].converter(static_cast<const char*>(buffers[i]),
                           payload.data() + lanes[i].channel * row, taken);
    }
    Kwargs head{{"op", "write"}, {"end", ends && taken == count ? "1" : "0"}};
    if (tick) head["tick"] = std::to_string(*tick);
    link.send(head, std::move(payload));
    return static_cast<int>(taken);
}

int TransmitStream::status(int& flags, Tick& tick, Timeout timeout) {
    std::unique_lock lock(mutex_);
    flags = 0;
    const auto any = [this] { return gone_ || !events_.empty(); };
    if (timeout.count() > 0) changed_.wait_for(lock, timeout, any);
    if (events_.empty()) return gone_ ? SOAPY_SDR_STREAM_ERROR : SOAPY_SDR_TIMEOUT;
    const Event event = events_.front();
    events_.pop_front();
    tick = event.tick;
    flags = SOAPY_SDR_HAS_TIME | (event.code ? 0 : SOAPY_SDR_END_BURST);
    return event.code;
}

}  // namespace ghnwire
