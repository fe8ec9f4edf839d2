// The downlink's channel and noise, from its pilots. Times are in units of 1 / 15 kHz, and
// frequencies in subcarriers.
//
// `survey` measures the statistics of the channel in the delay domain. The caller designs a
// two-dimensional Wiener filter for them, and `interpolate` applies it.
#pragma once

#include <span>

#include "satlte/delay_profiles.h"

namespace satlte {

struct Statistics {
    double centre = 0, width = 0;  // of the interval that holds the paths
    double mean_delay = 0;
    double offset = 0;          // the frequency offset of this subframe alone
    double trusted_offset = 0;  // averaged, and drawn to zero where it is uncertain
    double doppler = 0;         // the limit of a flat Doppler spectrum about that
    double snr = 0;             // of a pilot
};

// Finds Statistics, with the arguments of DelayProfiles. Those of a weak signal are averaged over
// as many as 15 subframes.
class Survey {
public:
    Survey(const PilotLayout& layout, bool far_echoes);
    Statistics operator()(const Complex* pilots, int antennas, int rows);

private:
    float noise_floor(std::span<const float> power, double looks) const;
    void find_offset(Statistics& found, double noise, double weight);
    void drop_aliases();
    std::pair<int, int> interval(float noise, double looks);
    double find_doppler(int first, int last, float noise);

    DelayProfiles profiles_;
    int pilots_, symbols_, size_, bins_;
    Buffer<float> coherent_, mean_power_, mean_coherent_, gains_;
    std::complex<double> mean_rotation_ = 0;
    double weights_squared_ = 0;  // 1 / the number of subframes in the means
    double mean_change_ = 0;
    int age_ = 0;
};

// The channel is the sum of a few modes: a function of time, by a function of frequency. This
// gives the latter, a chunk of subcarriers at a time, from the `span` nearest pilots of each
// symbol.
struct WienerFilter {
    static constexpr int kChunk = 48, kMostModes = 5;
    struct Chunk {
        int subcarrier, pilot, kind;
    };
    int symbols, subcarriers, pilots, modes, rows, span;
    float leverage;  // the mean weight of a pilot in its own estimate
    std::vector<Chunk> chunks;
    Buffer<float> weights;  // (kinds, modes, rows * span, kChunk)
    Buffer<float> shapes;   // (symbols, modes)
};

class ChannelEstimator {
public:
    ChannelEstimator(PilotLayout layout, bool far_echoes);

    const PilotLayout& layout() const { return layout_; }
    int rows() const { return rows_; }
    int antennas() const { return antennas_; }

    // `grid`: (antennas, symbols, subcarriers). `sent`: (rows, pilots).
    Statistics survey(const Complex* grid, int antennas, const Complex* sent);

    // For the grid last surveyed, with a filter for each port. `response` is (antennas, ports,
    // symbols, subcarriers). `precision` is (antennas, blocks): 1 over the variance of the noise
    // and of the estimate's error. Returns the mean power of a pilot, and of the noise.
    std::pair<double, double> interpolate(std::span<const WienerFilter* const> filters,
                                          Complex* response, float* precision);

private:
    PilotLayout layout_;
    Survey survey_;
    Statistics statistics_;
    int rows_ = 0, antennas_ = 0;
    Buffer<Complex> pilots_, slope_, centred_, modes_, at_pilots_;
    Buffer<float> misfit_;
};

}  // namespace satlte
