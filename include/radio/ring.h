// Received samples on their way from one thread to another, without a copy.
#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "modemkit/buffer.h"

namespace radio {

using modemkit::Complex;

// Consecutive samples, and how many were lost before them. Port p begins at first + p * stride.
struct Run {
    Complex* first;
    size_t stride, count;
    int64_t lost;
    std::shared_ptr<const void> slab;  // which is not filled again while this is held
};

// A queue of slabs. The first that is free is filled next, so a host that keeps up uses the same
// few, which stay in the cache. The caller does the locking.
class Ring {
public:
    Ring(size_t ports, size_t slab_samples, size_t slabs);

    // Where the next samples go. If the ring is full, that is a place from which they are lost.
    Run room();
    void commit(size_t count, int64_t lost);
    // Starts a new slab, so that the next run can be a long one.
    void seal() { filling_.reset(); }

    size_t size() const { return size_; }
    bool has_gap() const { return runs_.size() > 1 && runs_[1].lost; }
    // The oldest samples, which stay as they are until the next call.
    std::optional<Run> take(size_t most);

private:
    using Slab = modemkit::Buffer<Complex>;

    size_t stride_, filled_ = 0, size_ = 0;
    int64_t lost_ = 0;
    bool full_ = false;  // until a quarter is free: one long gap cuts fewer frames than many short
    std::vector<std::shared_ptr<Slab>> slabs_;
    Slab waste_;
    std::shared_ptr<Slab> filling_;
    std::shared_ptr<const void> lent_;
    std::deque<Run> runs_;
};

}  // namespace radio
