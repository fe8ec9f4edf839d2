// What a receiver hears: the sum of what the others send, through its antennas and converters.
#pragma once

#include "kernels.h"
#include "settings.h"

namespace ghnwire::wall {

// A buffer of a stream.
struct Path {
    size_t channel;
    const Antenna* antenna;
    double gain_db;  // above that at the start
};
using Paths = std::vector<Path>;

class Mixer {
public:
    Mixer(const Cable& cable, const Settings& settings);

    // The ticks must lie in the past, by kTaps or more.
    void render(const Paths& paths, double rate, double centre_hz, Tick first, size_t count,
                void* const* buffers);

private:
    static constexpr size_t kChunk = 1024, kRoom = kChunk + kTaps + 2 * kGroup;
    struct alignas(64) Buffer : std::array<float, 2 * kRoom> {};

    // exp(2 pi j cycles i) for each i, kept while `cycles` stays the same.
    struct Phasors {
        const float* of(double cycles);
        double kept = 0;
        std::vector<float> values;
    };

    void hear(size_t port, double rate, double centre_hz, Tick first, size_t count, float* sum);
    void hear(size_t slot, size_t port, double offset_hz, Tick first, size_t count, float* sum);
    bool gather(const Slot& slot, size_t port, Tick first, size_t count, float* sum, bool clear);

    const Cable& cable_;
    const Settings& settings_;
    float loss_ = 1;
    Noise noise_;
    std::array<Phasors, kSlots> carriers_;
    Phasors to_middle_, still_;
    Buffer sum_{}, port_{}, sent_{}, shifted_{};
};

}  // namespace ghnwire::wall
