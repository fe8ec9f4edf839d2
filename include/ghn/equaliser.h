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
        Buffer<float> power, limit, inner, density, first_cell;
        int first = 0, stop = 0;
    };

    // Over the points that carry data and are heard: NaN where there are none.
    struct Quality {
        double snr_db;                 // the mean in dB
        std::array<double, 2> evm_db;  // of each stream
    };

    explicit Equaliser(int size);

    void configure(std::shared_ptr<const Loading> loading, const Estimate& estimate, int symbols);
    PhaseError decide(const Spectra& received);  // the frame's next symbol
    size_t decided_bits() const { return loading_ ? symbols_ * loading_->bits_per_symbol : 0; }

    // The soft bits from `first` to `stop`, which are among those decided, made in `room`. Other
    // threads may do this while later symbols are decided.
    const SoftBit* demap(size_t first, size_t stop, Buffer<SoftBit>& room) const;

    // These write two rows of N, in the units of constellations of mean power 1.
    void points(const Spectra& received, Complex* out) const;
    Quality quality(float* snr, float* error_power) const;

private:
    void weigh(float trust, uint32_t* weights) const;

    const int size_;
    std::shared_ptr<const Loading> loading_;
    Stream streams_[2];
    Buffer<uint32_t> weights_;
    Buffer<Placed::Point> placed_;  // (symbols, 2, N)
    std::vector<float> trust_;      // in each symbol
    PhaseError information_;
    size_t symbols_ = 0;
};

struct Sliced {
    std::array<double, 2> score;  // of the PhaseError
    float surprise;               // the sum of each point's error over the one expected
};

// Fills the stream's row of points, and adds to the stream's error.
Sliced slice(Equaliser::Stream& stream, const Spectra& received, const Loading::Tile* tiles,
             Placed::Point* placed);

}  // namespace ghn
