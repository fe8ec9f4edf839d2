// A receive stream: a timed start, short reads joined, and overflows measured.
#pragma once

#include "radio/ring.h"
#include "radio/stream.h"

namespace radio {

class Reader : public Stream {
public:
    // `longest`: the most samples in one run. `capacity`: of the ring; with 0 all is thrown away.
    Reader(SoapySDR::Device& device, size_t ports, double rate_hz, std::shared_ptr<Clock> clock,
           size_t longest, size_t capacity);
    ~Reader() { halt(); }

    void start();
    void close();

    // Waits for `least` samples, unless time runs out or a gap follows. Valid until the next call.
    std::optional<Run> take(Ns timeout, size_t least, size_t most);
    // A factor for each port. With none the samples stay as they are, and clipping is not counted.
    void set_gains(std::vector<float> gains);
    size_t take_clipped() { return clipped_.exchange(0); }
    Ns start_ns() const { return start_ns_; }  // the time of sample 0
    void check_thread() const;

private:
    void activate();
    void read_batch();
    size_t read_once(size_t most, Ns timeout);
    int64_t lost_before(std::optional<Ns> time);
    Ns reached() const { return start_ns_ + duration(count_); }
    bool ready() const { return ring_.size() >= least_ || ring_.has_gap(); }

    Ring ring_;
    const size_t longest_, batch_;
    size_t least_ = SIZE_MAX;  // that the caller is waiting for
    std::vector<float> gains_;
    std::atomic<size_t> clipped_ = 0;
    std::atomic<Ns> start_ns_ = 0;
    int64_t count_ = 0;  // samples so far, lost ones too
    size_t starts_ = 0, naps_left_ = 0;
    bool overflowed_ = false;
};

}  // namespace radio
