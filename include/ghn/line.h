// The received samples that are still needed, addressed by their position in the stream.
#pragma once

#include <array>

#include "ghn/tones.h"

namespace ghn {

// The caller's samples. Those of a file are `interleaved`: a port has every other one.
struct PortSamples {
    std::array<const Complex*, 2> rows;
    bool interleaved = false;

    PortSamples from(size_t sample) const {
        return {{rows[0] + (sample << interleaved), rows[1] + (sample << interleaved)},
                interleaved};
    }
};

// Samples are cleaned on their way in: DC is taken out, and any that is not finite or absurdly
// large becomes zero. The result does not depend on how the stream is cut into calls.
class Line {
public:
    // That many finite values, of no meaning, may be read on each side of what at() gives.
    static constexpr int kSlack = 32;

    Line(int ports, int history);

    int append(PortSamples samples, size_t count);  // as far as a block goes; returns how many
    void pad(int count);                            // appends silence
    void restart(int64_t position);  // goes on from there, with `history` of silence before it
    void release(int64_t position);  // nothing before this will be read again
    // The DC is not measured from now until about there, so what follows does not depend on the
    // samples between. `branch` then makes a line that goes on from there, or from end() if later.
    void hold_offset(int64_t until);
    void branch(Line& next);

    const Complex* at(int port, int64_t position, int count) const;
    // Starts fetching the caller's next samples, in case they follow the last ones in memory. A
    // flowgraph's buffers are too large for the cache, and a search can go on meanwhile.
    void prefetch(int port, int count) const;
    int64_t end() const { return end_; }
    int64_t bad_samples() const { return bad_samples_; }
    int64_t bad_before_branch() const { return bad_before_branch_; }

    const int ports;

private:
    // The mean of blocks, each weighed by the inverse of its power: the quiet between frames
    // decides, and subcarrier N/2 is left alone.
    struct Offset {
        Z mean, value;  // the latter is what is taken out: zero until the mean is sure
        double weight = 0;
        void update(const Complex* block);
    };

    void reserve(int count);
    size_t index(int64_t position) const { return kSlack + (position - origin_); }

    const int history_;
    Buffer<Complex> samples_[2];
    Offset offsets_[2];
    mutable uintptr_t upcoming_[2] = {};  // only a hint: it need not be valid
    int64_t origin_ = 0, end_ = 0, released_ = 0, block_start_ = 0, bad_samples_ = 0;
    int64_t held_until_ = 0, branched_at_ = 0, bad_before_branch_ = 0;
};

}  // namespace ghn
