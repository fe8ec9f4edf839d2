// What the writer says to the device, and what it hears back.
#include <algorithm>
#include <utility>

#include "ghn/front_end.h"
#include "radio/writer.h"

namespace radio {
namespace {

constexpr Ns kFreeStart = 10 * kMs;  // for a burst without a time: its host gets so far ahead
constexpr Ns kNap = kMs, kSafelyAhead = 4 * kMs;

}  // namespace

// Decides when the piece's next sample goes out. False if it left samples out instead.
bool Writer::keep_time(Piece& piece) {
    const bool checks = clock_ && timed_;
    if (parted()) write_silence();
    const Ns now = clock_ ? clock_->now() : 0;
    starts_ = false;
    if (piece.time) {
        if (open_ && clock_) write_silence();
        open_ = false;
        burst_ns_ = *std::exchange(piece.time, {});
        offset_ = 0;
        notice_ = piece.notice;
        burst_ = Burst::kTimed;
        if (checks && burst_ns_ <= now && !piece.endless) {
            burst_ = Burst::kDropped;
            const std::lock_guard lock(mutex_);
            ++ledger_.counts.missed_bursts;
            ++ledger_.counts.late_bursts;
        }
        starts_ = !piece.endless && burst_ == Burst::kTimed;
        if (starts_) return true;
    } else if (burst_ == Burst::kNone) {
        burst_ = Burst::kFree;
    }
    if (burst_ == Burst::kDropped) {
        advance(piece, piece.count);
        return false;
    }
    if (!checks) return true;

    if (open_ && (broken_ || starved())) {
        write_silence();
        free_ns_ = std::max<Ns>(free_ns_, now) + kNap;  // it may have slipped
    }
    if (open_) return true;
    notice_ = lead();
    if (burst_ == Burst::kFree) {
        burst_ns_ = std::max<Ns>(now + std::max(kFreeStart, notice_), free_ns_);
        offset_ = 0;
        return true;
    }
    const Ns soonest = std::max<Ns>(now + notice_ / 2, free_ns_);
    const int64_t late = std::min<int64_t>(samples_in(soonest - next_ns()), piece.count);
    if (late <= 0) return true;
    // A little more, as time goes on meanwhile.
    const size_t count = std::min<size_t>(late + samples_in(kNap / 4), piece.count);
    skipped_ += count;
    if (const std::lock_guard lock(mutex_); next_ns() < now) ledger_.underflow();
    advance(piece, count);
    return false;
}

// False if the device took nothing.
bool Writer::write(Piece& piece, Ns timeout) {
    // Drivers differ on END_BURST with a short write, so it goes only with the last MTU.
    const bool last = piece.count <= mtu_;
    size_t count = last ? piece.count : std::min((piece.count - 1) / mtu_ * mtu_, block_);
    const void* rows[kMostPorts] = {piece.first, piece.first + (ports_ - 1) * piece.stride};
    size_t clipped = 0;
    if (piece.gain) {
        if (!scaled_count_) {
            scaled_from_ = 0;
            scaled_count_ = count;
            for (size_t port = 0; port < ports_; ++port) {
                clipped += ghn::scale_and_clip({static_cast<const Complex*>(rows[port]), count},
                                               {&scaled_[port * block_], count}, *piece.gain);
            }
        }
        count = std::min(count, scaled_count_);
        for (size_t port = 0; port < ports_; ++port) {
            rows[port] = &scaled_[port * block_ + scaled_from_];
        }
    }
    const bool ends = piece.end && count == piece.count;
    const bool stamped = !open_ && timed_ && (clock_ || burst_ == Burst::kTimed);
    int flags = (ends ? SOAPY_SDR_END_BURST : 0) | (stamped ? SOAPY_SDR_HAS_TIME : 0);
    const Ns time = next_ns(), began = wall_ns();
    const int taken =
        device_.writeStream(stream_, rows, count, flags, stamped ? time : 0, timeout / kUs);
    note_write();
    {
        const std::lock_guard lock(mutex_);
        ledger_.counts.clipped_samples += clipped;
        if (stamped && (taken > 0 || taken == SOAPY_SDR_TIME_ERROR)) ledger_.sent(time, notice_);
        if (taken == SOAPY_SDR_TIME_ERROR) ledger_.late(time, 0);
        if (taken == SOAPY_SDR_UNDERFLOW) broken_ |= ledger_.underflow();
        if (taken > 0) ledger_.flowing();
    }
    if (taken == 0 || taken == SOAPY_SDR_TIMEOUT || taken == SOAPY_SDR_UNDERFLOW) {
        if (starts_) piece.time = time;  // its turn is still to come
        return false;
    }
    if (taken == SOAPY_SDR_TIME_ERROR) {
        open_ = false;
        advance(piece, piece.count);
        return true;
    }
    if (taken < 0) fail("transmitting", taken);

    const size_t sent = std::min<size_t>(taken, count);
    if (!open_) broken_ = false;
    open_ = !(ends && sent == count);
    unfinished_ += !open_;
    advance(piece, sent);
    if (!clock_) return true;
    const Ns now = clock_->now();
    free_ns_ = timed_ ? next_ns() : std::max<Ns>(free_ns_, now) + duration(sent);
    // A device that is full would wake this thread for each packet.
    const bool waited = written_at_ - began > duration(sent) / 2;
    if (waited && open_ && timed_ && free_ns_ - now > kSafelyAhead) nap(kNap);
    return true;
}

// One zero that ends a burst, or is one: UHD calls an empty write a time-out.
void Writer::write_silence() {
    if (const std::lock_guard lock(mutex_); open_ && !broken_ && starved()) ledger_.underflow();
    if (parted()) {
        device_.deactivateStream(stream_);  // which empties the queue of each channel
        activate();
    }
    const Complex zero;
    const void* const rows[kMostPorts] = {&zero, &zero};
    int flags = SOAPY_SDR_END_BURST;
    device_.writeStream(stream_, rows, 1, flags);
    note_write();
    open_ = broken_ = false;
}

bool Writer::parted() const {
    const Ns pause = options_.longest_pause;
    return parted_ || (pause && wall_ns() > written_at_ + pause);
}

void Writer::note_write() {
    parted_ = parted();  // the host may have stalled within the call
    written_at_ = wall_ns();
}

// False if there was no report.
bool Writer::read_status(Ns timeout) {
    if (!has_status_) return false;
    size_t channels = 0;
    int flags = 0;
    long long time = 0;
    const int status = device_.readStreamStatus(stream_, channels, flags, time, timeout / kUs);
    const std::lock_guard lock(mutex_);
    if (status == SOAPY_SDR_TIME_ERROR) {
        const auto at = flags & SOAPY_SDR_HAS_TIME ? std::optional<Ns>(time) : std::nullopt;
        const int64_t before = ledger_.counts.late_bursts;
        broken_ |= ledger_.late(at, channels);
        unfinished_ -= ledger_.counts.late_bursts - before;
    } else if (status == SOAPY_SDR_UNDERFLOW || status == SOAPY_SDR_CORRUPTION) {
        // The report may be of an earlier burst, and must not cost one that is all here.
        const bool streams = pieces_.empty() || !pieces_.front().end;
        if (!options_.idle_underflows && ledger_.underflow()) broken_ |= streams;
    } else if (status == 0 && flags & SOAPY_SDR_END_BURST) {
        unfinished_ -= !channels || channels & 1;
    } else {
        has_status_ = status == 0 || status == SOAPY_SDR_TIMEOUT;
        return false;
    }
    return true;
}

}  // namespace radio
