// The MMSE equaliser, and the decisions that give soft bits, EVM and the phase error.
#pragma once

#include "ghn/estimator.h"
#include "ghn/loading.h"

namespace ghn {

class Equaliser {
public:
    // What is fixed for a frame, and the error so far, for each subcarrier of a stream.
    struct Stream {
        explicit Stream(int size);

        Tones taps[2];  // from each port onto the lattice, without bias or scrambling
        Buffer<float> snr, error;
        Buffer<float> precision;  // 1 / the noise power on the lattice
        Buffer<float> guidance;   // the weight of a decision's phase error
        // The constellation's Shape, as floats; density is 1 / its cell.
        Buffer<float> limit, inner, density, first_cell;
        int first = 0, stop = 0;
    };

    explicit Equaliser(int size);

    void configure(std::shared_ptr<const Loading> loading, const Estimate& estimate);
    PhaseError decide(const Spectra& received);
    void demap(SoftBit* soft);  // of the symbol last decided; see kDemapSpill

    // These write two rows of N, in the units of constellations of mean power 1.
    void points(const Spectra& received, Complex* out) const;
    void error_power(float* out) const;
    void snr(float* out) const;

private:
    const int size_;
    std::shared_ptr<const Loading> loading_;
    Stream streams_[2];
    Placed placed_;
    PhaseError information_;
    int symbols_ = 0;
    float trust_ = 1, trust_applied_ = 0;
};

}  // namespace ghn
