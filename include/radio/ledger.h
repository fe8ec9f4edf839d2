// The fate of bursts, from reports that drivers repeat, delay or leave vague; and the lead that
// follows from it.
#pragma once

#include <deque>
#include <optional>

#include "radio/clock.h"

namespace radio {

struct Counts {
    int64_t bursts = 0, late_bursts = 0, missed_bursts = 0, underflows = 0, clipped_samples = 0;
};

// The caller does the locking.
class Ledger {
public:
    static constexpr Ns kLeastLead = 3 * kMs, kMostLead = 30 * kMs;

    Ledger(size_t ports, std::optional<Ns> fixed_lead) : ports_(ports), fixed_(fixed_lead) {}

    // It rises to half as much again as what proved too little, and sinks with a half-life.
    Ns lead() const;
    // The device has been given a burst for that time. `notice`: the lead that this puts to the
    // test.
    void sent(Ns time, Ns notice);
    // Counts a late burst, unless it has been. `channels` is a mask, or 0 if the driver gives none.
    // True if it is news of the last burst sent.
    bool late(std::optional<Ns> time, size_t channels);
    // Counts an underflow, unless it is the one just counted. True if it is new.
    bool underflow();
    // Samples reach the device in time.
    void flowing();

    Counts counts;

private:
    struct Burst {
        Ns time, notice;
        bool late;
    };
    Burst* blame(Ns time, size_t channels);

    const size_t ports_;
    const std::optional<Ns> fixed_;
    std::deque<Burst> bursts_;
    Ns raised_to_ = kLeastLead, raised_at_ = 0;
    Ns reported_ = 0;  // the time in the last report
    Ns vague_at_ = 0;  // the last report without a time, and how many more like it may follow
    size_t echoes_ = 0;
    std::optional<Ns> starved_at_;
};

}  // namespace radio
