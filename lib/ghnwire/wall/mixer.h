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

    // A sum that is not worked out while it has one term, as it mostly has, or none.
    struct Sum {
        void clear(size_t samples) { count = samples, only = nullptr, filled = false; }
        bool empty() const { return !only && !filled; }
        float* values();
        void add_rotated(const float* in, const float* phasors, std::complex<float> factor);

        size_t count = 0;
        const int16_t* only = nullptr;
        float level = 0;  // of that term
        bool filled = false;
        Buffer buffer{};
    };

    // exp(2 pi j cycles i) for each i, kept while `cycles` stays the same.
    struct Phasors {
        const float* of(double cycles);
        double kept = 0;
        std::vector<float> values;
    };

    void hear(size_t port, double rate, double centre_hz, Tick first, Sum& sum);
    void hear_slot(size_t index, size_t port, double offset_hz, Tick first, Sum& sum);
    void gather(const Slot& slot, size_t port, Tick first, Sum& sum) const;

    const Cable& cable_;
    const Settings& settings_;
    float loss_ = 1;
    Noise noise_;
    std::array<Phasors, kSlots> carriers_;
    Phasors to_middle_, still_;
    Sum sum_, port_, sent_;
    Buffer shifted_{};
};

}  // namespace ghnwire::wall
