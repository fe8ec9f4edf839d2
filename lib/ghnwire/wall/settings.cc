#include "settings.h"

#include <algorithm>
#include <set>

#include "../words.h"

namespace ghnwire::wall {
namespace {

const std::set<std::string> kOnlyIfItWaits{
    "wiring", "noise", "impulses_per_s", "impulse_us",  "impulse_volts", "seed",
    "speed",  "band",  "patience_s",     "clock_scale", "skew_ns"};

double number_within(const std::string& key, const std::string& word, double low, double high) {
    std::istringstream in(word);
    in.imbue(std::locale::classic());
    double value = 0;
    if (!(in >> value) || !in.eof()) {
        fail(key + " must be a number such as 15 or 2e6, not '" + word + "'");
    }
    if (value < low || value > high) {
        fail(key + " must be from " + text(low) + " to " + text(high) + ", not " + word);
    }
    return value;
}

// Hands out the values of a device string, and remembers which keys there are.
class Keys {
public:
    explicit Keys(Kwargs given) : left_(std::move(given)) {}

    std::optional<std::string> word(const std::string& key) {
        known_ += (known_.empty() ? "" : ", ") + key;
        auto entry = left_.extract(key);
        return entry ? std::optional(entry.mapped()) : std::nullopt;
    }

    template <class Number>
    void take(const std::string& key, Number& target, double low, double high) {
        const auto given = word(key);
        if (!given) return;
        const double value = number_within(key, *given, low, high);
        if (std::is_integral_v<Number> && value != std::floor(value)) {
            fail(key + " must be a whole number, not " + *given);
        }
        target = static_cast<Number>(value);
    }

    template <class Switch>
    void take(const std::string& key, Switch& target) {
        auto given = word(key);
        if (!given) return;
        for (char& letter : *given) letter = std::tolower(letter, std::locale::classic());
        const bool on = *given == "1" || *given == "true";
        if (!on && *given != "0" && *given != "false") {
            fail(key + " is 0 or 1, not '" + *given + "'");
        }
        target = on;
    }

    void take(WireChanges& wire) {
        take("cut", wire.cut);
        take("noise_dbm_hz", wire.noise_dbm_hz, -300, 0);
        take("cable_loss_db", wire.cable_loss_db, -40, 200);
    }

    void refuse_the_rest() const {
        if (left_.empty()) return;
        const auto& [key, value] = *left_.begin();
        if (kOnlyIfItWaits.contains(key)) {
            fail(key + "=" + value + " needs the wire that waits. With clock=wall or like=, the " +
                 "wire is a plain cable with white noise, and has the keys " + known_);
        }
        fail("there is no key '" + key + "': choose from " + known_);
    }

private:
    Kwargs left_;
    std::string known_;
};

}  // namespace

WireChanges WireChanges::of(const std::string& key, const std::string& value) {
    Keys keys(Kwargs{{key, value}});
    WireChanges changes;
    keys.take(changes);
    keys.refuse_the_rest();
    return changes;
}

void WireChanges::apply(Shared& shared) const {
    if (cut) shared.cut = *cut;
    if (noise_dbm_hz) shared.noise_dbm_hz = *noise_dbm_hz;
    if (cable_loss_db) shared.cable_loss_db = *cable_loss_db;
}

Settings::Settings(const Kwargs& arguments) {
    Keys keys(arguments);
    for (const char* key : {"driver", "wire", "label", "name"}) keys.word(key);
    const std::string like = keys.word("like").value_or("");
    model = model_of(like, keys.word("boards").value_or(""));
    bits = model.bits;
    delay_samples = model.delay_samples;
    if (like.empty()) {
        keys.take("mtu", mtu, 16, 1 << 18);
        std::istringstream list(keys.word("rates").value_or(""));
        for (std::string rate; std::getline(list, rate, ':');) {
            rates.push_back(number_within("each of rates", rate, 1e4, 400e6));
        }
    } else if (model.clock_follows) {
        keys.take("master_clock_rate", master_clock_rate, model.least_rate, model.most_rate);
    }
    double ppm = 0;
    keys.take("ppm", ppm, -100, 100);
    pace = 1 + 1e-6 * ppm;
    keys.take("ports", ports, 1, kPorts);
    keys.take("bits", bits, 2, 16);
    keys.take("tx_buffer", tx_buffer, 1 << 10, kMostTxBuffer);
    keys.take("rx_buffer", rx_buffer, 1 << 12, kMostRxBuffer);
    keys.take("loss_db", loss_db, -40, 200);
    keys.take("echo", echo);
    keys.take("carrier_hz", carrier_hz, -1e5, 1e5);
    keys.take("dc", dc, -1, 1);
    keys.take("iq_gain_db", iq_gain_db, -6, 6);
    keys.take("iq_phase_deg", iq_phase_deg, -30, 30);
    keys.take("gain_difference_db", gain_difference_db, -40, 40);
    keys.take("overflow_every_s", overflow_every_s, 0, 1e6);
    keys.take("overflow_samples", overflow_samples, 1, 1e9);
    keys.take("delay_samples", delay_samples, 0, 1e5);
    keys.take("skew_samples", skew_samples, -1e5, 1e5);
    keys.take("swap_ports", swap_ports);
    keys.take("dead_port", dead_port, 0, static_cast<double>(ports));
    keys.take(wire);
    keys.refuse_the_rest();
}

}  // namespace ghnwire::wall
