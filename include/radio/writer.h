// A transmit stream: short writes carried on, timed bursts, and what to do when they are late.
#pragma once

#include "modemkit/buffer.h"
#include "radio/ledger.h"
#include "radio/stream.h"

namespace radio {

using modemkit::Complex;

// Part of a burst. Port p begins at first + p * stride.
struct Piece {
    const Complex* first;
    ptrdiff_t stride;
    size_t count;
    std::optional<Ns> time;     // of a burst's first piece
    bool end;                   // of the burst
    std::optional<float> gain;  // with one, it is scaled and clipped on its way
    bool endless = false;       // if its start is late, it loses only that and not the whole burst
    Ns notice = 0;
};

struct WriterOptions {
    std::optional<Ns> lead;        // fixes it
    bool reads_time = false;       // no reader keeps the clock
    bool idle_underflows = false;  // the driver reports underflows between bursts too
    Ns longest_pause = 0;          // if not 0: its channels may part after so long without a write
};

// A burst with a time keeps to it: after an underflow, what is late is left out. One without a time
// is given one, as UHD starts two channels together only then, and a new one after an underflow.
class Writer : public Stream {
public:
    Writer(SoapySDR::Device& device, size_t ports, double rate_hz, std::shared_ptr<Clock> clock,
           WriterOptions options);
    ~Writer() { halt(); }

    void start();
    void close();

    // The samples must stay as they are while the piece is among the `pieces()` last added.
    void add(Piece piece);
    size_t pieces() const;
    size_t backlog() const;  // samples that the device has yet to take
    // True once the backlog is at most `allowed`.
    bool pump(Ns timeout, size_t allowed);
    // Waits until all has left the device; false if nothing moves for so long.
    bool drain(Ns patience);

    Ns lead() const;
    Counts take_counts();
    int64_t skipped() const { return skipped_; }  // samples left out so far, being late
    void check_thread() const;

private:
    void activate();
    void serve();
    bool due() const;
    void idle();
    bool write_next(Ns timeout);
    bool keep_time(Piece& piece);
    bool write(Piece& piece, Ns timeout);
    void advance(Piece& piece, size_t count);
    void write_silence();
    void note_write();
    bool parted() const;
    bool starved() const { return clock_ && timed_ && next_ns() < clock_->now(); }
    bool read_status(Ns timeout);
    Ns next_ns() const { return burst_ns_ + duration(offset_); }

    const WriterOptions options_;
    size_t mtu_, block_;

    // Under the mutex:
    std::deque<Piece> pieces_;
    size_t backlog_ = 0, allowed_ = 0;
    Ledger ledger_;

    // Of whoever writes:
    std::mutex writing_;
    modemkit::Buffer<Complex> scaled_;
    size_t scaled_from_ = 0, scaled_count_ = 0;  // what it holds of the piece's next samples
    enum class Burst { kNone, kTimed, kFree, kDropped } burst_ = Burst::kNone;
    bool starts_ = false;  // the next write begins a timed burst
    bool open_ = false;    // the device is within a burst
    bool broken_ = false;  // and says that it has slipped, or dropped it
    bool parted_ = false;  // its channels may be out of step
    bool has_status_ = true;
    Ns burst_ns_ = 0, notice_ = 0;  // the next sample is due at burst_ns_, and offset_ samples
    int64_t offset_ = 0;
    int64_t unfinished_ = 0;  // bursts of which the device has not told the end
    Ns written_at_ = 0, time_read_at_ = 0, status_read_at_ = 0;  // by the wall clock
    std::atomic<Ns> free_ns_ = 0;  // when all that was written will have been sent
    std::atomic<int64_t> skipped_ = 0;
};

}  // namespace radio
