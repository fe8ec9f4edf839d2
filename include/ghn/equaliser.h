// The MMSE equaliser, and the decisions that give soft bits, EVM and the phase error.
//
// It is linear and unbiased, and whitens by the noise's covariance. A symbol's "surprise" is the
// mean squared distance of its points from the nearest ones, over the noise that the estimate
// predicts: about 1, and less where decisions are often wrong. Above 2 the symbol's soft bits are
// divided by it.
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
        Buffer<float> snr, error, next_error;     // the latter with the symbol last examined
        Buffer<float> precision;                  // 1 / the noise power on the lattice
        Buffer<float> guidance;                   // the weight of a decision's phase error
        Buffer<float> power, limit, inner, edge;  // the constellation's Shape
        Tones misses;  // each point less the nearest one, times its precision; see port_errors
        // The runs of tiles in which it carries data.
        struct Run {
            int first, stop;
            int square;  // the bits of every point, if they are one square's; else 0
        };
        std::vector<Run> runs;
    };

    // Over the points that carry data and are heard: NaN where there are none.
    struct Quality {
        double snr_db;                 // the mean in dB
        std::array<double, 2> evm_db;  // of each stream
    };

    explicit Equaliser(int size);

    void configure(std::shared_ptr<const Loading> loading, const Estimate& estimate, int symbols);
    // Gives the surprise of the frame's next symbol. Other versions of it may be examined, and the
    // last is accepted.
    float examine(const Spectra& received, bool keep_misses = false);
    PhaseError accept();
    size_t decided_bits() const { return loading_ ? symbols_ * loading_->bits_per_symbol : 0; }

    // A port's power over what the estimate predicts, where the signal is far above the noise, and
    // its standard deviation by chance. The power is 0 where too few subcarriers can tell.
    std::pair<float, float> level(int port, const Tones& received, float gain) const;
    // Examines a symbol, and takes its errors back to the ports: the direction in which each port's
    // subcarriers raise the surprise most.
    float port_errors(const Spectra& received, Spectra& errors);
    // How much of each port's row to subtract from that symbol, for the least error.
    std::array<double, 2> best_amounts(const Spectra& rows) const;

    // The soft bits from `first` to `stop`, which are among those decided, made in `room`. Other
    // threads may do this while later symbols are decided.
    const SoftBit* demap(size_t first, size_t stop, Buffer<SoftBit>& room) const;
    // The first so many are not asked for again. Their room, which is in the cache, is used anew.
    void release(size_t bits);

    // These write two rows of N, in the units of constellations of mean power 1.
    void points(const Spectra& received, Complex* out) const;
    Quality quality(float* snr, float* error_power) const;

private:
    void weigh(float trust, uint32_t* weights) const;

    const int size_;
    std::shared_ptr<const Loading> loading_;
    Stream streams_[2];
    Buffer<uint32_t> weights_;
    std::vector<Buffer<Placed::Point>> placed_, spare_;  // two rows of N for each symbol
    std::vector<float> trust_;                           // in each symbol
    Buffer<float> inverse_power_[2];                     // of each port; 0 where it is not measured
    float measured_[2] = {};                             // how many are
    PhaseError information_, examined_;
    float surprise_ = 0;
    size_t symbols_ = 0, released_ = 0;
};

struct Sliced {
    std::array<double, 2> score;  // of the PhaseError
    float surprise;               // the sum of each point's error over the one expected
};

// Fills the stream's row of points, and its next_error.
Sliced slice(Equaliser::Stream& stream, const Spectra& received, Placed::Point* placed,
             bool keep_misses);

}  // namespace ghn
