// The keys of a device string with clock=wall. docs/ghnwire.md explains each.
#pragma once

#include <optional>

#include "models.h"

namespace ghnwire::wall {

// Keys of the whole wire, which any device may change.
struct WireChanges {
    std::optional<bool> cut;
    std::optional<double> noise_dbm_hz, cable_loss_db;

    // Throws unless the key is one of these, and the value fits it.
    static WireChanges of(const std::string& key, const std::string& value);
    void apply(Shared& shared) const;
};

struct Settings {
    // Throws for a key that is unknown, or that only the wire that waits can honour.
    explicit Settings(const Kwargs& arguments);

    Model model;
    WireChanges wire;
    std::vector<double> rates;
    size_t ports = kPorts, mtu = 1 << 16;
    int bits;
    Tick tx_buffer = 1 << 17, rx_buffer = kMostRxBuffer;
    double pace = 1, loss_db = 0, master_clock_rate = 0;
    bool echo = false;

    // Faults of its receiver.
    double carrier_hz = 0, dc = 0, iq_gain_db = 0, iq_phase_deg = 0, gain_difference_db = 0;
    double overflow_every_s = 0;
    Tick overflow_samples = 50000, delay_samples, skew_samples = 0;
    bool swap_ports = false;
    size_t dead_port = 0;  // counted from 1
};

inline float amplitude(double db) {
    return static_cast<float>(std::pow(10, db / 20));
}

}  // namespace ghnwire::wall
