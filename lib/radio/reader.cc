#include "radio/reader.h"

#include <SoapySDR/Errors.hpp>
#include <algorithm>
#include <array>

#include "ghn/front_end.h"

namespace radio {
namespace {

constexpr std::array kStartDelays{50 * kMs, 200 * kMs, kSecond, 4 * kSecond};
constexpr int64_t kJitterSamples = 1;  // drivers round their time stamps
constexpr Ns kBatch = kMs, kReadTimeout = 100 * kMs;
constexpr size_t kLeastBatch = 256, kNapsInARow = 32;

}  // namespace

Reader::Reader(SoapySDR::Device& device, size_t ports, double rate_hz, std::shared_ptr<Clock> clock,
               size_t longest, size_t capacity)
    : Stream(device, SOAPY_SDR_RX, ports, rate_hz, std::move(clock)),
      ring_(ports, longest, capacity ? capacity / std::max<size_t>(longest, 1) + 3 : 0),
      longest_(longest),
      batch_(std::max<size_t>(samples_in(kBatch), kLeastBatch)) {}

void Reader::start() {
    activate();
    if (clock_) launch("ghn-receive", [this] { read_batch(); });
}

void Reader::close() {
    halt();
    release();
}

// At a time just ahead: UHD aligns two channels in no other way.
void Reader::activate() {
    int result = SOAPY_SDR_NOT_SUPPORTED;
    const Ns now = timed_ ? device_.getHardwareTime() : 0;
    if (clock_) {
        clock_->forget();
        clock_->observe(now);
        clock_->forget();
    }
    if (timed_) {
        if (starts_ == kStartDelays.size()) {
            throw std::runtime_error("the receive stream does not start: check the device's clock");
        }
        start_ns_ = now + kStartDelays[starts_++];
        result = device_.activateStream(stream_, SOAPY_SDR_HAS_TIME, start_ns_);
    }
    if (result == SOAPY_SDR_NOT_SUPPORTED) result = device_.activateStream(stream_);
    if (result) {
        throw std::runtime_error(std::string("the receive stream does not start: ") +
                                 SoapySDR::errToStr(result));
    }
}

// A driver would wake this thread for each packet, so it sleeps until a batch is there. Now and
// then it does not, and so sees how early samples really come.
void Reader::read_batch() {
    if (naps_left_) nap(std::min(reached() + duration(batch_) - clock_->now(), duration(batch_)));
    Ns gained = 0;
    for (size_t got = 0; got < batch_ && !halted_;) {
        const size_t count = read_once(batch_ - got, kReadTimeout);
        if (!count) {
            nap(100 * kUs);  // a driver that fails at once must not make it spin
            break;
        }
        got += count;
        gained += clock_->observe(reached());
    }
    naps_left_ = gained > kBatch / 4 ? 0 : naps_left_ ? naps_left_ - 1 : kNapsInARow;
    std::unique_lock lock(mutex_);
    if (least_ == SIZE_MAX || !ready()) return;
    ring_.seal();
    least_ = SIZE_MAX;
    lock.unlock();
    for_caller_.notify_all();
}

size_t Reader::read_once(size_t most, Ns timeout) {
    std::unique_lock lock(mutex_);
    const Run room = ring_.room();
    std::array<float, kMostPorts> gains{};
    const size_t scaled = std::ranges::copy(gains_, gains.begin()).out - gains.begin();
    lock.unlock();

    void* const rows[kMostPorts] = {room.first, room.first + (ports_ - 1) * room.stride};
    int flags = 0;
    long long time = 0;
    const int result =
        device_.readStream(stream_, rows, std::min(most, room.count), flags, time, timeout / kUs);
    if (result == SOAPY_SDR_OVERFLOW || result == SOAPY_SDR_CORRUPTION) {
        overflowed_ = true;
    } else if (!count_ && (result == SOAPY_SDR_TIME_ERROR || result == SOAPY_SDR_STREAM_ERROR) &&
               timed_) {  // the start came late; the second is UHD's way to say so
        device_.deactivateStream(stream_);
        activate();
    } else if (result < 0 && result != SOAPY_SDR_TIMEOUT) {
        fail("receiving", result);
    }
    if (result <= 0) return 0;

    for (size_t port = 0; port < scaled; ++port) {
        const std::span row(static_cast<Complex*>(rows[port]), result);
        clipped_ += ghn::scale_and_balance(row, row, gains[port], 0);
    }
    const int64_t lost =
        lost_before(flags & SOAPY_SDR_HAS_TIME ? std::optional<Ns>(time) : std::nullopt);
    count_ += lost + result;
    overflowed_ = false;
    lock.lock();
    ring_.commit(result, lost);
    return result;
}

int64_t Reader::lost_before(std::optional<Ns> time) {
    if (time) {
        const int64_t ahead = samples_in(*time - start_ns_) - count_;
        if (count_ && ahead > kJitterSamples) return ahead;
        if (!count_ || ahead < -kJitterSamples) {  // the start, or the clock was set back
            start_ns_ = *time - duration(count_);
            if (clock_) clock_->forget();
        }
    }
    return overflowed_ && count_;  // of unknown size, but still a gap
}

std::optional<Run> Reader::take(Ns timeout, size_t least, size_t most) {
    most = std::clamp<size_t>(most, 1, longest_);
    std::unique_lock lock(mutex_);
    if (halted_) check();
    least_ = std::clamp<size_t>(least, 1, most);
    if (clock_) {
        for_caller_.wait_for(lock, span_of(timeout), [this] {
            return least_ == SIZE_MAX || ready() || halted_ || !failure_.empty();
        });
    } else {
        if (!ring_.size()) ring_.seal();
        for (const Ns deadline = wall_ns() + timeout; !ready();) {
            const Ns left = std::max<Ns>(deadline - wall_ns(), 0);
            const size_t room = most - ring_.size();
            lock.unlock();
            const size_t count = read_once(room, left);
            lock.lock();
            if (!count && !left) break;
        }
    }
    least_ = SIZE_MAX;
    if (!ring_.size()) check();  // what came before a failure is kept
    return ring_.take(most);
}

void Reader::set_gains(std::vector<float> gains) {
    modemkit::require(gains.empty() || gains.size() == ports_, "each port needs a gain");
    const std::lock_guard lock(mutex_);
    gains_ = std::move(gains);
}

void Reader::check_thread() const {
    const std::lock_guard lock(mutex_);
    check();
}

}  // namespace radio
