// The writer's queue and its thread. bursts.cc has what it says to the device.
#include "radio/writer.h"

#include <SoapySDR/Errors.hpp>
#include <algorithm>
#include <utility>

namespace radio {
namespace {

constexpr size_t kBlockSamples = 8192;  // scaled at a time: they are in cache when they are written
constexpr Ns kPoll = 50 * kMs, kStatusEvery = 4 * kMs, kTimeEvery = 200 * kMs;
constexpr Ns kUntold = 200 * kMs;  // for the buffer of a device that does not say when it is empty

}  // namespace

Writer::Writer(SoapySDR::Device& device, size_t ports, double rate_hz, std::shared_ptr<Clock> clock,
               WriterOptions options)
    : Stream(device, SOAPY_SDR_TX, ports, rate_hz, std::move(clock)),
      options_(options),
      mtu_(std::clamp<size_t>(device.getStreamMTU(stream_), 1, clock_ ? kBlockSamples : 1 << 16)),
      block_(std::max(kBlockSamples / mtu_ * mtu_, mtu_)),
      ledger_(ports, options.lead),
      scaled_(ports * block_) {}

void Writer::start() {
    activate();
    if (!clock_) return;
    if (options_.reads_time && timed_) clock_->observe(device_.getHardwareTime());
    launch("ghn-transmit", [this] { serve(); });
}

void Writer::activate() {
    if (const int result = device_.activateStream(stream_)) {
        throw std::runtime_error(std::string("the transmit stream does not start: ") +
                                 SoapySDR::errToStr(result));
    }
    written_at_ = wall_ns();
    parted_ = false;
}

void Writer::close() {
    halt();
    const std::lock_guard writing(writing_);
    broken_ = true;
    if (open_) write_silence();  // or the device would report an underflow
    release();
}

void Writer::add(Piece piece) {
    std::unique_lock lock(mutex_);
    check();
    const Ns lead = ledger_.lead();
    piece.notice = clock_ && piece.time ? std::min(*piece.time - clock_->now(), lead) : lead;
    pieces_.push_back(piece);
    backlog_ += piece.count;
    ledger_.counts.bursts += piece.end;
    lock.unlock();
    for_thread_.notify_one();
}

void Writer::serve() {
    const Ns wall = wall_ns();
    if (options_.reads_time && timed_ && wall > time_read_at_ + kTimeEvery) {
        clock_->observe(device_.getHardwareTime());
        time_read_at_ = wall;
    }
    if (wall >= status_read_at_ + kStatusEvery) {
        while (!halted_ && read_status(0)) continue;
        status_read_at_ = wall;
    }
    std::unique_lock lock(mutex_);
    const bool busy = due();
    lock.unlock();
    if (!busy) return idle();
    if (!write_next(kPoll / 2))
        nap(100 * kUs);  // a driver that refuses at once must not make it spin
}

// A device that must not pause gets a burst only shortly before its time, and silence till then.
bool Writer::due() const {
    if (pieces_.empty()) return false;
    const auto time = pieces_.front().time;
    return !time || !options_.longest_pause || *time - clock_->now() < options_.longest_pause / 2;
}

void Writer::idle() {
    const Ns pause = options_.longest_pause, since = wall_ns() - written_at_;
    if (pause && since > (clock_->now() > free_ns_ ? pause / 3 : 2 * pause / 3)) write_silence();
    const bool news_due = status_read_at_ < written_at_ + kStatusEvery;
    std::unique_lock lock(mutex_);
    for_thread_.wait_for(lock, span_of(news_due ? kStatusEvery : kPoll / 4),
                         [this] { return halted_ || due(); });
}

bool Writer::write_next(Ns timeout) {
    std::unique_lock lock(mutex_);
    if (pieces_.empty()) return false;
    Piece& piece = pieces_.front();  // which a push at the back leaves in place
    lock.unlock();
    return !keep_time(piece) || write(piece, timeout);
}

void Writer::advance(Piece& piece, size_t count) {
    piece.first += count;
    piece.count -= count;
    offset_ += count;
    scaled_from_ += count;
    scaled_count_ -= std::min(count, scaled_count_);
    if (!piece.count && piece.end) burst_ = Burst::kNone;
    const std::lock_guard lock(mutex_);
    backlog_ -= count;
    if (!piece.count) pieces_.pop_front();
    if (backlog_ <= allowed_) for_caller_.notify_all();
}

bool Writer::pump(Ns timeout, size_t allowed) {
    if (!clock_) {
        const std::lock_guard writing(writing_);
        check_thread();
        while (write_next(timeout)) continue;
        while (read_status(0)) continue;
        return backlog() <= allowed;
    }
    std::unique_lock lock(mutex_);
    if (timeout && backlog_ > allowed) {
        allowed_ = allowed - allowed / 8;  // so that a caller is not woken for every write
        for_caller_.wait_for(lock, span_of(timeout), [this] {
            return backlog_ <= allowed_ || halted_ || !failure_.empty();
        });
        allowed_ = 0;
    }
    check();
    return backlog_ <= allowed;
}

bool Writer::drain(Ns patience) {
    const auto untold = [this] { return clock_ || !has_status_ ? 0 : unfinished_; };
    std::pair<size_t, int64_t> state;
    for (Ns deadline = 0; !pump(kPoll, 0) || untold() > 0;) {
        if (const std::pair now(backlog(), untold()); now != state) {
            state = now;
            deadline = wall_ns() + patience;
        } else if (wall_ns() > deadline) {
            return false;
        }
        if (!backlog() && untold() > 0) read_status(kPoll);
    }
    if (!clock_) return true;
    const Ns left = std::max<Ns>(free_ns_ - clock_->now(), 0);
    nap(std::min(left, patience) + (timed_ ? kPoll / 2 : kUntold));
    return left <= patience;
}

size_t Writer::pieces() const {
    const std::lock_guard lock(mutex_);
    return pieces_.size();
}

size_t Writer::backlog() const {
    const std::lock_guard lock(mutex_);
    return backlog_;
}

Ns Writer::lead() const {
    const std::lock_guard lock(mutex_);
    return ledger_.lead();
}

Counts Writer::take_counts() {
    const std::lock_guard lock(mutex_);
    return std::exchange(ledger_.counts, {});
}

void Writer::check_thread() const {
    const std::lock_guard lock(mutex_);
    check();
}

}  // namespace radio
