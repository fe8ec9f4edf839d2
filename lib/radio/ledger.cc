#include "radio/ledger.h"

#include <algorithm>
#include <cmath>
#include <utility>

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

// A report has the burst's own time, or the later one at which it was dropped. Null if it repeats
// what is known: drivers tell of a burst for each channel, and some for each packet.
Ledger::Burst* Ledger::blame(Ns time, size_t channels) {
    const bool repeats = std::abs(time - std::exchange(reported_, time)) < kUs || channels == 2;
    Burst *latest = nullptr, *open = nullptr;
    for (Burst& burst : bursts_) {
        if (burst.time > time + kUs) continue;
        if (!latest || burst.time >= latest->time) latest = &burst;
        if (!burst.late && burst.time < time && burst.time > time - kLeastLead) open = &burst;
    }
    if (!latest) latest = &bursts_.back();
    return !latest->late ? latest : repeats ? nullptr : open;
}

bool Ledger::late(std::optional<Ns> time, size_t channels) {
    const Ns wall = wall_ns();
    Burst* burst = bursts_.empty() ? nullptr : &bursts_.back();
    if (burst && time) {
        if (!(burst = blame(*time, channels))) return false;
    } else if (echoes_ && wall < vague_at_ + kEcho) {
        --echoes_;
        return false;
    } else {
        vague_at_ = wall;
        echoes_ = channels + 1 == size_t{1} << ports_ ? 0 : ports_ - 1;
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
