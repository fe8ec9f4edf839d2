#include "radio/ledger.h"

#include <algorithm>
#include <cmath>

namespace radio {
namespace {

constexpr double kHalfLife = 10.0 * kSecond;
constexpr Ns kEcho = 10 * kMs;  // within which each channel has told of one event
constexpr size_t kRemembered = 256;

}  // namespace

Ns Ledger::lead() const {
    const double left = std::exp2((raised_at_ - wall_ns()) / kHalfLife);
    return fixed_.value_or(kLeastLead + std::llround((raised_to_ - kLeastLead) * left));
}

void Ledger::sent(Ns time, Ns notice) {
    if (bursts_.size() == kRemembered) bursts_.pop_front();
    bursts_.push_back({time, notice, false});
}

// A report has the burst's own time, or the later one at which it was dropped.
Ledger::Burst* Ledger::blame(std::optional<Ns> time) {
    Burst* found = nullptr;
    for (Burst& burst : bursts_) {
        if (!time || (burst.time <= *time + kUs && (!found || burst.time >= found->time))) {
            found = &burst;
        }
    }
    return found;
}

bool Ledger::late(std::optional<Ns> time, bool of_all_channels) {
    const Ns wall = wall_ns();
    Burst* burst = blame(time);
    if (burst && time) {
        if (burst->late) return false;
    } else if (echoes_ && wall < vague_at_ + kEcho) {
        --echoes_;
        return false;
    } else {
        vague_at_ = wall;
        echoes_ = of_all_channels ? 0 : ports_ - 1;
        burst = blame({});
    }
    ++counts.late_bursts;
    if (!burst) return false;
    burst->late = true;
    if (const Ns wanted = std::min(burst->notice * 3 / 2, kMostLead); wanted > lead()) {
        raised_to_ = wanted;
        raised_at_ = wall;
    }
    return burst == &bursts_.back();
}

bool Ledger::underflow() {
    if (starved_at_) return false;
    starved_at_ = wall_ns();
    ++counts.underflows;
    return true;
}

void Ledger::flowing() {
    if (starved_at_ && wall_ns() > *starved_at_ + kEcho) starved_at_.reset();
}

}  // namespace radio
