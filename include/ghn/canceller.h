// Cancels the sidelobes that a symbol would put into the notches.
//
// About the symbol's middle, each subcarrier's spectrum is real. So what the subcarriers beside a
// notch leak into it is a real matrix times their points, and a few sums of those points describe
// it. Each sum drives the notch's own silent subcarriers, which the receiver's FFT keeps apart from
// the data, and a pulse within the window's slope at each end, which the receiver does not read.
// pmd/cancellation.py works out the matrices.
#pragma once

#include <array>
#include <span>

#include "ghn/layout.h"
#include "ghn/tones.h"

namespace ghn {

class Canceller {
public:
    static constexpr int kGroup = 8;  // subcarriers or samples that are taken together
    static constexpr int kMostGroups = 32, kMostSums = 32, kLongestPulse = 128;

    // The matrices have a row for each sum, and kGroup columns for each group that is named.
    struct Notch {
        std::vector<int> inputs, outputs;  // groups of subcarriers
        Buffer<float> sums, carriers;      // from the inputs, and to the outputs
        Buffer<float> kept;                // of what the outputs held: 0 on the notch's own
        Buffer<float> pulses;              // the rising one's real parts, then its imaginary ones
    };
    // To add around the middle of the symbol's first slope and of its last.
    struct Pulses {
        alignas(64) Complex rising[kLongestPulse], falling[kLongestPulse];
    };

    Canceller(const Layout& layout, int guard, int pulse, std::vector<Notch> notches);

    // Writes the silent subcarriers of both ports, and gives the pulses of each.
    void cancel(std::array<Complex*, 2> spectra, Pulses (&pulses)[2]) const;

    const int size, guard, pulse;
    const std::vector<Notch> notches;
    Tones to_middle[2];  // rotates each point of a port to its phase in the symbol's middle
};

}  // namespace ghn
