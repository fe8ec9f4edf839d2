// The frequencies, rates and clocks of a wall-clock device. The channels of a direction share them.
#pragma once

#include "front_ends.h"

namespace ghnwire::wall {

class Tuner : public FrontEnds {
public:
    using Ranges = SoapySDR::RangeList;

    explicit Tuner(const Kwargs& arguments) : FrontEnds(arguments) {
        for (const int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
            centres_hz_[direction] = model_.centre_hz;
            rates_[direction] = nearest_rate(model_.rate);
        }
        if (settings_.master_clock_rate) Tuner::setMasterClockRate(settings_.master_clock_rate);
    }

    Names listFrequencies(int, size_t) const override { return {"RF"}; }
    Ranges getFrequencyRange(int, size_t, const std::string&) const override {
        return {{model_.least_hz, model_.most_hz}};
    }
    // UHD takes the nearest frequency that it has; LimeSuite refuses.
    void setFrequency(int direction, size_t, const std::string&, double hz,
                      const Kwargs&) override {
        if (std::isnan(hz)) fail("that is not a frequency");
        check_lime(hz, rates_.at(direction));
        centres_hz_[direction] = std::clamp(hz, model_.least_hz, model_.most_hz);
    }
    double getFrequency(int direction, size_t, const std::string&) const override {
        return centres_hz_.at(direction);
    }

    Ranges getSampleRateRange(int, size_t) const override {
        Ranges ranges;
        for (const double rate : settings_.rates) ranges.emplace_back(rate, rate);
        for (int divisor = kMostDivisor; master_clock_ && divisor; --divisor) {
            ranges.emplace_back(master_clock_ / divisor, master_clock_ / divisor);
        }
        if (ranges.empty()) ranges.emplace_back(model_.least_rate, model_.most_rate);
        return ranges;
    }
    std::vector<double> listSampleRates(int direction, size_t channel) const override {
        std::vector<double> rates;
        for (const Range& range : getSampleRateRange(direction, channel)) {
            rates.push_back(range.minimum());
            if (range.maximum() > range.minimum()) rates.push_back(range.maximum());
        }
        return rates;
    }
    void setSampleRate(int direction, size_t, double wanted) override {
        if (!(wanted > 0)) fail("that is not a sample rate");
        if (wanted == rates_.at(direction) && active_[direction]) return;
        if (clock_follows_) move_clock(clock_for(wanted));
        const double rate = nearest_rate(wanted);
        if (model_.driver == Driver::kLime && rate != wanted) {
            fail("a LimeSDR cannot run at " + text(wanted) + " samples a second");
        }
        check_lime(centres_hz_[direction], rate);
        set_rate(direction, rate);
    }
    double getSampleRate(int direction, size_t) const override { return rates_.at(direction); }

    Ranges getMasterClockRates() const override {
        if (model_.clock_follows) return {{model_.least_rate, model_.most_rate}};
        return master_clock_ ? Ranges{{master_clock_, master_clock_}} : Ranges{};
    }
    void setMasterClockRate(double hz) override {
        if (!model_.clock_follows) return;
        if (!(hz >= model_.least_rate && hz <= most_clock())) refuse_clock(hz);
        move_clock(hz);
        clock_follows_ = false;
    }
    double getMasterClockRate() const override { return master_clock_; }

    Names listClockSources() const override { return model_.sources; }
    Names listTimeSources() const override { return model_.sources; }
    void setClockSource(const std::string& name) override { clock_source_ = source(name); }
    void setTimeSource(const std::string& name) override { time_source_ = source(name); }
    std::string getClockSource() const override { return clock_source_; }
    std::string getTimeSource() const override { return time_source_; }

protected:
    // A B210 has half the master clock once a stream has two channels.
    void use_two_channels(int direction) {
        if (!model_.most_rate_of_two) return;
        const double limit = model_.most_rate_of_two, rate = rates_[direction];
        if (master_clock_ > limit && (!clock_follows_ || rate > limit)) {
            refuse_clock(clock_follows_ ? rate : master_clock_);
        }
        two_channels_ = true;
        if (master_clock_ > limit) move_clock(clock_for(rate));
    }

    std::array<std::atomic<double>, 2> rates_{}, centres_hz_{};  // by direction
    std::array<std::atomic<bool>, 2> active_{};

private:
    static constexpr int kMostDivisor = 512;

    double nearest_rate(double wanted) const {
        double nearest = 0;
        for (const Range& range : Tuner::getSampleRateRange(SOAPY_SDR_RX, 0)) {
            const double rate = std::clamp(wanted, range.minimum(), range.maximum());
            if (!nearest || std::abs(rate - wanted) < std::abs(nearest - wanted)) nearest = rate;
        }
        return nearest;
    }
    void set_rate(int direction, double rate) {
        if (rate != rates_[direction] && active_[direction]) {
            fail("the rate is fixed while a stream runs");
        }
        rates_[direction] = rate;
    }

    double most_clock() const { return two_channels_ ? model_.most_rate_of_two : model_.most_rate; }
    double clock_for(double rate) const {
        if (rate > most_clock()) refuse_clock(rate);
        int divisor = 1;
        while (divisor < kMostDivisor && 2 * divisor * rate <= most_clock()) divisor *= 2;
        return std::max(divisor * rate, model_.least_rate);
    }
    void move_clock(double hz) {
        for (const int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
            const double divisor = std::round(hz / rates_[direction]);
            set_rate(direction, hz / std::clamp(divisor, 1.0, 1.0 * kMostDivisor));
        }
        master_clock_ = hz;
    }
    [[noreturn]] void refuse_clock(double hz) const {
        fail("a master clock of " + text(hz) + " Hz is out of reach: it goes from " +
             text(model_.least_rate) + " to " + text(model_.most_rate) + ", or to " +
             text(model_.most_rate_of_two) + " with two channels");
    }

    // Below 30 MHz a digital mixer makes up the difference, within 32 times the sample rate.
    void check_lime(double hz, double rate) const {
        if (model_.driver != Driver::kLime) return;
        if (hz < model_.least_hz || hz > model_.most_hz || 2 + 2 * (30e6 - hz) / rate >= 33) {
            fail("a LimeSDR cannot tune to " + text(hz) + " Hz at " + text(rate) +
                 " samples a second");
        }
    }

    std::string source(const std::string& name) const {
        if (std::ranges::count(model_.sources, name)) return name;
        fail("the device has no source '" + name + "' of clock or time");
    }

    double master_clock_ = model_.master_clock;
    bool clock_follows_ = model_.clock_follows, two_channels_ = false;
    std::string clock_source_ = model_.sources.empty() ? "" : model_.sources.front();
    std::string time_source_ = clock_source_;
};

}  // namespace ghnwire::wall
