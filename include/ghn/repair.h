// What the receiver does about impulses and about a gain that changes within a frame. Each costs
// one quick look at a sound symbol, and more only where that look finds something.
#pragma once

#include "ghn/equaliser.h"

namespace ghn {

// Follows a step in the gain of each receive port, as a radio's AGC makes it.
//
// A symbol's power against what the estimate predicts shows a step of 0.5 dB or more, and its size
// within 0.1 dB. Smaller steps show in the decisions' error. From there a search finds the gains at
// which that error is least, which is exact enough for 4096-QAM. An impulse also raises the power,
// so a gain must lower the error to be taken, and the last steady one wins a tie.
class GainFollower {
public:
    explicit GainFollower(int size);

    void begin(int debt);  // a frame
    int debt() const;
    // Corrects the symbol, has the equaliser examine it, and gives what that returns.
    float follow(Equaliser& equaliser, float usual, Spectra& spectra);

private:
    using Gains = std::array<float, 2>;
    struct Trial {
        Gains gains;
        float surprise;
    };

    std::pair<Gains, bool> by_power(const Equaliser& equaliser, const Spectra& spectra) const;
    Trial trial(Equaliser& equaliser, const Spectra& spectra, Gains gains);
    Trial refined(Equaliser& equaliser, const Spectra& spectra, Trial best);

    Gains gains_{1, 1}, steady_{1, 1};
    Gains mean_{1, 1};  // of what the power has asked for since it jumped
    int since_jump_ = 0;
    float before_jump_ = 1;  // the usual surprise
    bool was_surprised_ = false;
    int credit_;  // each symbol earns a share of a trial, so that searches in vain cost little
    Spectra tried_;
};

// Takes out of a symbol a disturbance that is short in time: an impulse, or the gap that blanking
// has left.
//
// The decisions' errors are taken back to the samples of each port. Samples that stand out there
// are transformed again and subtracted, by the amount that leaves the least error. More decisions
// are then right, and it repeats. It needs a fair share of right decisions to begin with.
class ImpulseCanceller {
public:
    ImpulseCanceller(int size, int ports);

    void begin(int debt);  // a frame
    int debt() const;
    // The equaliser has examined the symbol, and has examined what becomes of it.
    float cancel(Equaliser& equaliser, float surprise, float usual, Spectra& spectra);

private:
    const int ports_;
    int credit_;  // each symbol earns a share of a round, so that endless impulses cost little
    ImpulseFinder finder_;
    Spectra errors_, before_;
};

// Has the equaliser accept each symbol of a frame, after both repairs.
class Repair {
public:
    Repair(int size, int ports) : follower_(size), canceller_(size, ports) {}

    // The work that each repair has done beyond its share, to be carried over to a later frame.
    using Debts = std::pair<int, int>;

    void begin(Debts debts);
    Debts debts() const { return {follower_.debt(), canceller_.debt()}; }
    PhaseError decide(Equaliser& equaliser, Spectra& spectra);

private:
    GainFollower follower_;
    ImpulseCanceller canceller_;
    float usual_ = 1;  // the surprise of the frame's last symbols
    int symbols_ = 0;
};

}  // namespace ghn
