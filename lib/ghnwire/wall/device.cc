#include "device.h"

#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Time.hpp>
#include <cstring>
#include <set>

#include "streams.h"
#include "tuner.h"

namespace ghnwire::wall {
namespace {

using SoapySDR::Stream;
using Channels = std::vector<size_t>;

constexpr int kTx = SOAPY_SDR_TX, kRx = SOAPY_SDR_RX;
constexpr size_t kMostCount = size_t{1} << 48, kMostInOneCall = 1 << 30;
constexpr long long kMostNs = 1LL << 61;

Deadline after(long timeout_us) {
    return Clock::now() + std::chrono::microseconds(std::clamp(timeout_us, 0L, 1L << 50));
}

class Device : public Tuner {
public:
    explicit Device(const Kwargs& arguments) : Tuner(arguments), cable_(address_of(arguments)) {
        settings_.wire.apply(cable_.shared());
        offset_ns_ = -elapsed_ns();
    }
    ~Device() override { transmitter_.stop(); }

    std::string getDriverKey() const override { return model_.driver_key; }
    std::string getHardwareKey() const override { return model_.hardware_key; }
    Kwargs getHardwareInfo() const override {
        Kwargs info = model_.info;
        if (model_.driver == Driver::kPlain) info["clock"] = "wall";
        for (size_t channel = 0; uhd_ && channel < settings_.ports; ++channel) {
            info["rx" + std::to_string(channel) + "_antenna"] = getAntenna(kRx, channel);
            info["tx" + std::to_string(channel) + "_antenna"] = getAntenna(kTx, channel);
        }
        return info;
    }
    std::string getFrontendMapping(int direction) const override {
        return uhd_ ? model_.info.at(direction == kRx ? "rx0_subdev_spec" : "tx0_subdev_spec") : "";
    }
    void setFrontendMapping(int direction, const std::string& mapping) override {
        if (mapping == getFrontendMapping(direction)) return;
        fail("the only mapping of front ends is '" + getFrontendMapping(direction) + "'");
    }

    bool hasHardwareTime(const std::string& what) const override { return what.empty(); }
    long long getHardwareTime(const std::string&) const override {
        return time_stands() ? standing_ns_.load() : elapsed_ns() + offset_ns_;
    }
    void setHardwareTime(long long time_ns, const std::string&) override {
        standing_ns_ = std::clamp(time_ns, -kMostNs, kMostNs);
        offset_ns_ = standing_ns_ - elapsed_ns();
    }

    // "overflow" loses that many samples now. Any other key is a setting of the whole wire.
    void writeSetting(const std::string& key, const std::string& value) override {
        if (key != "overflow") return WireChanges::of(key, value).apply(cable_.shared());
        receiver_.overflow(std::llround(std::clamp(number(value), 1.0, 1e9)));
    }
    std::string readSetting(const std::string& key) const override {
        return key == "wire_ns" ? std::to_string(std::llround(elapsed_ns() / settings_.pace)) : "";
    }

    Names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    std::string getNativeStreamFormat(int, size_t, double& full_scale) const override {
        full_scale = 1;
        return SOAPY_SDR_CF32;
    }
    size_t getStreamMTU(Stream*) const override {
        return model_.packet ? model_.packet : settings_.mtu;
    }

    Stream* setupStream(int direction, const std::string& format, const Channels& wanted,
                        const Kwargs&) override {
        const Channels channels = wanted.empty() ? Channels{0} : wanted;
        const std::set distinct(channels.begin(), channels.end());
        if (format != SOAPY_SDR_CF32) fail("the only format is CF32");
        if (*distinct.rbegin() >= settings_.ports || distinct.size() != channels.size()) {
            fail("a channel is missing from the device, or repeated");
        }
        if (!channels_.at(direction).empty()) {
            fail("that stream is in use. For a second device add name=SOMETHING");
        }
        if (channels.size() > 1) use_two_channels(direction);
        if (direction == kTx && !cable_.own().rate) {  // page faults now, and not within a burst
            std::memset(cable_.own().samples, 0, sizeof cable_.own().samples);
        }
        channels_[direction] = channels;
        return reinterpret_cast<Stream*>(&channels_[direction]);
    }

    void closeStream(Stream* stream) override {
        stop(direction_of(stream));
        channels_[direction_of(stream)].clear();
    }

    int activateStream(Stream* stream, int flags, long long time_ns, size_t count) override {
        if (direction_of(stream) == kTx) {
            if (model_.driver == Driver::kPlain && (flags || count)) return SOAPY_SDR_NOT_SUPPORTED;
            if (!active_[kTx]) start_transmitting();
            return 0;
        }
        const bool timed = flags & SOAPY_SDR_HAS_TIME;
        if (count > kMostCount) return SOAPY_SDR_NOT_SUPPORTED;
        if (uhd_ && !timed && channels_[kRx].size() > 1) {
            fail("UHD cannot align two channels that start without a time");
        }
        stop(kRx);
        cable_.start(kRx, rates_[kRx]);
        if (time_stands()) offset_ns_ = standing_ns_ - elapsed_ns();
        receiver_.start(clock(kRx), timed ? std::optional(tick_at(kRx, time_ns)) : std::nullopt,
                        count);
        active_[kRx] = true;
        return 0;
    }

    // UHD's transmit stream runs from its first write until it is closed.
    int deactivateStream(Stream* stream, int flags, long long) override {
        if (flags) return SOAPY_SDR_NOT_SUPPORTED;
        if (!uhd_ || direction_of(stream) == kRx) stop(direction_of(stream));
        return 0;
    }

    int readStream(Stream* stream, void* const* buffers, size_t count, int& flags,
                   long long& time_ns, long timeout_us) override {
        if (direction_of(stream) != kRx) return SOAPY_SDR_NOT_SUPPORTED;
        Tick tick = 0;
        const size_t most = std::min(count, most_in_a_call(stream, flags));
        const int result = receiver_.read(paths(kRx, channels_[kRx]), centres_hz_[kRx], buffers,
                                          most, flags, tick, after(timeout_us));
        if (flags & SOAPY_SDR_HAS_TIME) time_ns = time_at(kRx, tick);
        return result;
    }

    int writeStream(Stream* stream, const void* const* buffers, size_t count, int& flags,
                    long long time_ns, long timeout_us) override {
        if (direction_of(stream) != kTx) return SOAPY_SDR_NOT_SUPPORTED;
        const bool timed = flags & SOAPY_SDR_HAS_TIME;
        if (lime_ && timed && time_ns <= 0) return SOAPY_SDR_TIME_ERROR;
        if (uhd_ && !active_[kTx]) start_transmitting();
        const size_t most = std::min(count, most_in_a_call(stream, flags));
        const Transmitter::Write write{
            buffers, most, timed ? std::optional(tick_at(kTx, time_ns)) : std::nullopt,
            (flags & SOAPY_SDR_END_BURST) && most == count, timed && time_stands()};
        flags = 0;
        cable_.own().centre_hz = centres_hz_[kTx].load();
        return transmitter_.write(paths(kTx, channels_[kTx]), write, after(timeout_us));
    }

    int readStreamStatus(Stream* stream, size_t& channel_mask, int& flags, long long& time_ns,
                         long timeout_us) override {
        const int direction = direction_of(stream);
        if (direction == kRx && !lime_) return SOAPY_SDR_NOT_SUPPORTED;
        const auto event = direction == kRx ? receiver_.status(after(timeout_us))
                                            : transmitter_.status(after(timeout_us));
        flags = 0;
        if (!event) return SOAPY_SDR_TIMEOUT;
        flags = SOAPY_SDR_HAS_TIME | (event->code ? 0 : SOAPY_SDR_END_BURST);
        time_ns = time_stands() ? standing_ns_.load() : time_at(direction, event->tick);
        if (!lime_) channel_mask = size_t{1} << event->channel;
        return event->code;
    }

private:
    void start_transmitting() {
        cable_.start(kTx, rates_[kTx]);
        transmitter_.start(clock(kTx), channels_[kTx]);
        active_[kTx] = true;
    }
    void stop(int direction) {
        if (direction == kRx) standing_ns_ = getHardwareTime("");
        direction == kRx ? receiver_.stop() : transmitter_.stop();
        cable_.stop(direction);
        active_[direction] = false;
    }

    int direction_of(Stream* stream) const {
        return static_cast<int>(reinterpret_cast<const Channels*>(stream) - channels_.data());
    }
    // The real drivers cut a long call into packets themselves.
    size_t most_in_a_call(Stream* stream, int flags) const {
        const bool any = model_.packet && !(flags & SOAPY_SDR_ONE_PACKET);
        return any ? kMostInOneCall : getStreamMTU(stream);
    }

    // A LimeSDR's host learns the time only from the packets that it receives.
    bool time_stands() const { return lime_ && !active_[kRx]; }
    long long elapsed_ns() const {
        return SampleClock{cable_.shared().epoch, 1e9, settings_.pace}.now();
    }
    SampleClock clock(int direction) const {
        return {cable_.shared().epoch, rates_[direction], settings_.pace};
    }
    Tick tick_at(int direction, long long time_ns) const {
        const long long elapsed = std::clamp(time_ns, -kMostNs, kMostNs) - offset_ns_;
        return SoapySDR::timeNsToTicks(elapsed, rates_[direction]);
    }
    long long time_at(int direction, Tick tick) const {
        return SoapySDR::ticksToTimeNs(tick, rates_[direction]) + offset_ns_;
    }

    const bool uhd_ = model_.driver == Driver::kUhd, lime_ = model_.driver == Driver::kLime;
    Cable cable_;
    Receiver receiver_{cable_, settings_};
    Transmitter transmitter_{cable_, settings_};
    std::array<Channels, 2> channels_;  // by direction; a stream's handle points at its entry
    std::atomic<long long> offset_ns_ = 0, standing_ns_ = 0;
};

}  // namespace

SoapySDR::Device* make_device(const Kwargs& arguments) {
    return new Device(arguments);
}

}  // namespace ghnwire::wall
