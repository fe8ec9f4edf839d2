// What known symbols have told of each sender's clock. Decisions on dense constellations at a low
// code rate say little, so a frame's few pilots alone would let the phase run away.
#pragma once

#include <future>
#include <map>
#include <optional>

#include "ghn/clock.h"

namespace ghn {

// Frames that are read at the same time have a memory each. A later one waits, at its first use,
// until the one before it is settled, so all is learnt in the order of the frames.
class ClockMemory {
public:
    void inform(int sender, int64_t position, Clock& clock);  // and learns from it in turn
    void keep(int sender, int64_t position, const Clock& clock);

    void begin_frame() { settled_ = false; }
    void settle();  // this frame adds nothing more
    void bequeath(ClockMemory& next);

private:
    using Known = std::map<int, std::pair<Clock, int64_t>>;
    Known& known();

    Known known_;
    std::future<Known> inherited_;
    std::optional<std::promise<Known>> promised_;
    bool settled_ = true;
};

}  // namespace ghn
