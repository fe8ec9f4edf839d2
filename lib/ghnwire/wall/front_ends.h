// The antennas and gains of a wall-clock device, for each channel.
#pragma once

#include <SoapySDR/Device.hpp>
#include <algorithm>

#include "../words.h"
#include "mixer.h"

namespace ghnwire::wall {

class FrontEnds : public SoapySDR::Device {
public:
    using Names = std::vector<std::string>;
    using Range = SoapySDR::Range;

    explicit FrontEnds(const Kwargs& arguments) : settings_(arguments), model_(settings_.model) {
        for (const int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
            const FrontEnd& front_end = model_.front_ends[direction];
            for (size_t channel = 0; channel < settings_.ports; ++channel) {
                FrontEnds::setAntenna(direction, channel, front_end.antenna);
                for (const Stage& stage : front_end.stages) {
                    FrontEnds::setGain(direction, channel, stage.name, stage.start);
                }
            }
        }
    }

    size_t getNumChannels(int) const override { return settings_.ports; }
    bool getFullDuplex(int, size_t) const override { return true; }

    Names listAntennas(int direction, size_t) const override {
        return names(model_.front_ends.at(direction).antennas);
    }
    void setAntenna(int direction, size_t channel, const std::string& name) override {
        const auto& antennas = model_.front_ends.at(direction).antennas;
        state(direction, channel).antenna = &antennas[index(antennas, name, "antenna")];
    }
    std::string getAntenna(int direction, size_t channel) const override {
        return state(direction, channel).antenna.load()->name;
    }

    Names listGains(int direction, size_t) const override { return names(stages(direction)); }
    Range getGainRange(int direction, size_t, const std::string& name) const override {
        const Stage& stage = stages(direction)[index(stages(direction), name, "gain")];
        return {stage.least, stage.most};
    }
    void setGain(int direction, size_t channel, const std::string& name, double db) override {
        if (!std::isfinite(db)) fail("the gain is not finite");
        const size_t at = index(stages(direction), name, "gain");
        const Stage& stage = stages(direction)[at];
        state(direction, channel).gains_db[at] = std::clamp(db, stage.least, stage.most);
    }
    double getGain(int direction, size_t channel, const std::string& name) const override {
        return state(direction, channel).gains_db[index(stages(direction), name, "gain")];
    }

    // The overall gain is the sum of the stages, and fills them in their order.
    Range getGainRange(int direction, size_t) const override {
        return {total(direction, &Stage::least), total(direction, &Stage::most)};
    }
    void setGain(int direction, size_t channel, double db) override {
        double above_least = db - total(direction, &Stage::least);
        for (const Stage& stage : stages(direction)) {
            setGain(direction, channel, stage.name, stage.least + above_least);
            above_least -= getGain(direction, channel, stage.name) - stage.least;
        }
    }
    double getGain(int direction, size_t channel) const override {
        double sum = 0;
        for (const double db : state(direction, channel).gains_db) sum += db;
        return sum;
    }

protected:
    Paths paths(int direction, const std::vector<size_t>& channels) const {
        Paths result;
        for (const size_t channel : channels) {
            result.push_back({channel, state(direction, channel).antenna,
                              getGain(direction, channel) - total(direction, &Stage::start)});
        }
        return result;
    }

    const Settings settings_;
    const Model& model_;

private:
    struct State {
        std::atomic<const Antenna*> antenna;
        std::array<std::atomic<double>, 3> gains_db;
    };

    template <class Parts>
    static Names names(const Parts& parts) {
        Names result;
        for (const auto& part : parts) result.push_back(part.name);
        return result;
    }
    template <class Parts>
    static size_t index(const Parts& parts, const std::string& name, const std::string& kind) {
        for (size_t at = 0; at < parts.size(); ++at) {
            if (parts[at].name == name) return at;
        }
        fail("the device has no " + kind + " '" + name + "'");
    }

    const std::vector<Stage>& stages(int direction) const {
        return model_.front_ends.at(direction).stages;
    }
    double total(int direction, double Stage::*field) const {
        double sum = 0;
        for (const Stage& stage : stages(direction)) sum += stage.*field;
        return sum;
    }
    State& state(int direction, size_t channel) const {
        if (channel >= settings_.ports) fail("there is no channel " + std::to_string(channel));
        return states_.at(direction)[channel];
    }

    mutable std::array<std::array<State, kPorts>, 2> states_{};  // by direction and channel
};

}  // namespace ghnwire::wall
