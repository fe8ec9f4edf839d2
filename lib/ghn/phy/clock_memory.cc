#include "ghn/clock_memory.h"

#include <utility>

#include "ghn/tones.h"

namespace ghn {

void ClockMemory::inform(int sender, int64_t position, Clock& clock) {
    constexpr double kPpm = kPi * 1e-6;
    constexpr double kAgeing = 0.3 * kPpm * 0.3 * kPpm / 50e6;  // a sample: 0.3 ppm in a second
    constexpr double kBias = 0.05 * kPpm * 0.05 * kPpm;         // that averaging does not remove
    Clock merged = clock;
    if (const auto found = known().find(sender); found != known_.end()) {
        const auto& [earlier, when] = found->second;
        const double aged = kAgeing * std::abs(position - when);
        merged.recall_rates(earlier, aged);
        clock.recall_rates(earlier, aged + kBias);
    }
    keep(sender, position, merged);
}

void ClockMemory::keep(int sender, int64_t position, const Clock& clock) {
    known()[sender] = {clock, position};
}

ClockMemory::Known& ClockMemory::known() {
    if (inherited_.valid()) known_ = inherited_.get();
    return known_;
}

void ClockMemory::settle() {
    settled_ = true;
    if (promised_) std::exchange(promised_, std::nullopt)->set_value(known());
}

void ClockMemory::bequeath(ClockMemory& next) {
    next.inherited_ = promised_.emplace().get_future();
    if (settled_) settle();
}

}  // namespace ghn
