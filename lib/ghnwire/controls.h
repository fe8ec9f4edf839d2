// The knobs of a ghnwire device. One clock and one oscillator serve every channel, both ways.
#pragma once

#include <SoapySDR/Device.hpp>
#include <algorithm>
#include <array>
#include <atomic>
#include <numbers>
#include <sstream>

#include "streams.h"
#include "words.h"

namespace ghnwire {

class Controls : public SoapySDR::Device {
public:
    using Names = std::vector<std::string>;

    size_t getNumChannels(int) const override { return ports_; }
    bool getFullDuplex(int, size_t) const override { return true; }

    Names listAntennas(int, size_t) const override { return {"LINE"}; }
    std::string getAntenna(int, size_t) const override { return "LINE"; }

    Names listGains(int, size_t) const override { return {"PGA"}; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override {
        return {-kMostGainDb, kMostGainDb};
    }
    void setGain(int direction, size_t channel, const std::string&, double gain_db) override {
        if (!std::isfinite(gain_db)) throw std::runtime_error("ghnwire: the gain is not finite");
        gains_db_.at(direction).at(channel) = std::clamp(gain_db, -kMostGainDb, kMostGainDb);
        if (direction == SOAPY_SDR_RX) automatic_gain_ = false;
    }
    double getGain(int direction, size_t channel, const std::string&) const override {
        return gains_db_.at(direction).at(channel);
    }
    // SoapySDR's own overall gain counts up from the bottom of the range, not from 0 dB.
    SoapySDR::Range getGainRange(int direction, size_t channel) const override {
        return getGainRange(direction, channel, "PGA");
    }
    void setGain(int direction, size_t channel, double gain_db) override {
        setGain(direction, channel, "PGA", gain_db);
    }
    double getGain(int direction, size_t channel) const override {
        return getGain(direction, channel, "PGA");
    }
    // The automatic gain is chosen for the wiring as a stream starts, and then stands still.
    bool hasGainMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
    void setGainMode(int direction, size_t, bool automatic) override {
        if (direction == SOAPY_SDR_RX) automatic_gain_ = automatic;
    }
    bool getGainMode(int direction, size_t) const override {
        return direction == SOAPY_SDR_RX && automatic_gain_;
    }

    Names listFrequencies(int, size_t) const override { return {"RF"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override {
        return {{0, kMostHz}};
    }
    void setFrequency(int, size_t, const std::string&, double hz, const Kwargs&) override {
        retune(centre_hz_, std::clamp(hz, 0.0, kMostHz));
    }
    double getFrequency(int, size_t, const std::string&) const override { return centre_hz_; }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return rates_; }
    // As hardware does, it takes the nearest rate that it has.
    void setSampleRate(int, size_t, double wanted) override {
        double nearest = rates_.front().minimum();
        for (const auto& range : rates_) {
            const double rate = std::clamp(wanted, range.minimum(), range.maximum());
            if (std::abs(rate - wanted) < std::abs(nearest - wanted)) nearest = rate;
        }
        retune(rate_, nearest);
    }
    double getSampleRate(int, size_t) const override { return rate_; }

protected:
    void configure(const Kwargs& settings) {
        const auto value = [&](const char* key) { return number(settings.at(key)); };
        ports_ = static_cast<size_t>(value("ports"));
        converter_.bits = static_cast<int>(value("bits"));
        faulty_ = converter_;
        const double q_gain = amplitude(value("iq_gain_db"));
        const double q_phase = value("iq_phase_deg") * std::numbers::pi / 180;
        faulty_.q_from_q = static_cast<float>(q_gain * std::cos(q_phase));
        faulty_.q_from_i = static_cast<float>(q_gain * std::sin(q_phase));
        faulty_.dc = static_cast<float>(value("dc"));
        gain_difference_db_ = value("gain_difference_db");

        std::istringstream rates(settings.at("rates"));
        for (std::string rate; std::getline(rates, rate, ':');) {
            rates_.emplace_back(number(rate), number(rate));
        }
        if (rates_.empty()) rates_.emplace_back(kLeastRate, kMostHz);
        setSampleRate(SOAPY_SDR_RX, 0, rate_);
    }

    Lanes lanes(int direction, const std::vector<size_t>& channels) const {
        Lanes result;
        for (const size_t channel : channels) {
            const double gain_db = gains_db_[direction][channel];
            Converter converter = direction == SOAPY_SDR_RX ? faulty_ : converter_;
            if (direction == SOAPY_SDR_RX) {
                converter.gain_before = amplitude(gain_db + (channel ? gain_difference_db_ : 0));
            } else {
                converter.gain_after = amplitude(gain_db);
            }
            result.push_back({channel, converter});
        }
        return result;
    }

    void suggest_gain(double gain_db) {
        if (!automatic_gain_) return;
        for (auto& gain : gains_db_[SOAPY_SDR_RX]) gain = gain_db;
    }

    size_t ports_ = 2;
    std::atomic<double> rate_ = 25e6, centre_hz_ = 12.5e6;
    std::array<std::atomic<bool>, 2> active_{};  // by direction

private:
    static constexpr double kMostGainDb = 80, kLeastRate = 1e4, kMostHz = 400e6;

    static float amplitude(double db) { return static_cast<float>(std::pow(10, db / 20)); }

    void retune(std::atomic<double>& knob, double value) {
        if (std::isnan(value)) throw std::runtime_error("ghnwire: that is not a frequency");
        if (value != knob && (active_[SOAPY_SDR_TX] || active_[SOAPY_SDR_RX])) {
            throw std::runtime_error("ghnwire: rate and frequency are fixed while a stream runs");
        }
        knob = value;
    }

    SoapySDR::RangeList rates_;
    Converter converter_, faulty_;
    double gain_difference_db_ = 0;
    std::array<std::array<std::atomic<double>, 2>, 2> gains_db_{};  // by direction and channel
    std::atomic<bool> automatic_gain_ = true;
};

}  // namespace ghnwire
