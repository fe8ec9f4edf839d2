// What each value of `like` is: the names, ranges and manners of a radio and its SoapySDR driver.
#pragma once

#include <SoapySDR/Types.hpp>
#include <array>
#include <complex>
#include <string>
#include <vector>

#include "cable.h"

namespace ghnwire::wall {

using SoapySDR::Kwargs;

struct Antenna {
    std::string name;
    // What a channel takes of its own port and of each port by number. A transmitter has only
    // `own`.
    float own = 1;
    std::array<std::complex<float>, kPorts> ports{};
};

// At `start` a stage neither amplifies nor attenuates.
struct Stage {
    std::string name;
    double least, most, start;
};

struct FrontEnd {
    std::vector<Antenna> antennas;
    std::string antenna;
    std::vector<Stage> stages;
};

enum class Driver { kPlain, kUhd, kLime };

struct Model {
    Driver driver = Driver::kPlain;
    std::string driver_key = "ghnwire", hardware_key = "simulated wire";
    Kwargs info;
    std::array<FrontEnd, 2> front_ends;  // by direction
    double least_hz = 0, most_hz = 400e6, centre_hz = 12.5e6;
    double least_rate = 1e4, most_rate = 400e6, rate = 25e6;
    double master_clock = 0;           // if it has one, a rate is that over an integer
    bool clock_follows = false;        // the master clock moves to suit the rate, until it is set
    double most_rate_of_two = 0;       // a limit on the master clock, with two channels
    std::vector<std::string> sources;  // of clock and time
    size_t packet = 0;                 // 0: none, and `mtu` bounds reads and writes
    int bits = 12;
    Tick delay_samples = 0;
};

// `like` is empty for the plain device. Only an X310 has `boards`.
Model model_of(const std::string& like, const std::string& boards);

}  // namespace ghnwire::wall
