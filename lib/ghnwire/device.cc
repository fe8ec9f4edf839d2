// driver=ghnwire: a SoapySDR device on a simulated wire. docs/ghnwire.md describes it.
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>
#include <set>

#include "controls.h"
#include "wall/device.h"

namespace ghnwire {
namespace {

using SoapySDR::Stream;
using Channels = std::vector<size_t>;

class Device : public Controls {
public:
    explicit Device(const Kwargs& arguments)
        : link_(arguments, [this](Message message) { deliver(std::move(message)); }) {
        configure(link_.settings());
        mtu_ = static_cast<size_t>(setting("mtu"));
    }

    std::string getDriverKey() const override { return "ghnwire"; }
    std::string getHardwareKey() const override { return "simulated wire"; }
    Kwargs getHardwareInfo() const override {
        Kwargs info = link_.settings();
        info.erase("op");
        return info;
    }

    bool hasHardwareTime(const std::string& what) const override { return what.empty(); }
    long long getHardwareTime(const std::string&) const override {
        return std::stoll(link_.request({{"op", "time"}}).at("ns")) + offset_ns_;
    }
    void setHardwareTime(long long time_ns, const std::string& what) override {
        offset_ns_ += time_ns - getHardwareTime(what);
    }

    // "overflow" loses that many samples now. Any other key is a setting of the whole wire.
    void writeSetting(const std::string& key, const std::string& value) override {
        if (key == "overflow") {
            receive_.overflow(std::llround(std::clamp(number(value), 1.0, 1e9)));
        } else {
            link_.request({{"op", "set"}}, Payload(key + "=" + value));
        }
    }

    Names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    std::string getNativeStreamFormat(int, size_t, double& full_scale) const override {
        full_scale = 1;
        return SOAPY_SDR_CF32;
    }
    size_t getStreamMTU(Stream*) const override { return mtu_; }

    Stream* setupStream(int direction, const std::string& format, const Channels& wanted,
                        const Kwargs&) override {
        const Channels channels = wanted.empty() ? Channels{0} : wanted;
        const std::set distinct(channels.begin(), channels.end());
        if (format != SOAPY_SDR_CF32) throw std::runtime_error("ghnwire: the only format is CF32");
        if (*distinct.rbegin() >= ports_ || distinct.size() != channels.size()) {
            throw std::runtime_error("ghnwire: a channel is missing from the device, or repeated");
        }
        if (!channels_.at(direction).empty()) {
            throw std::runtime_error(
                "ghnwire: that stream is in use. For a second device add name=SOMETHING");
        }
        channels_[direction] = channels;
        return reinterpret_cast<Stream*>(&channels_[direction]);
    }

    void closeStream(Stream* stream) override {
        deactivateStream(stream, 0, 0);
        channels_[direction_of(stream)].clear();
    }

    int activateStream(Stream* stream, int flags, long long time_ns, size_t count) override {
        const int direction = direction_of(stream);
        const bool receives = direction == SOAPY_SDR_RX;
        if (!receives && (flags || count)) return SOAPY_SDR_NOT_SUPPORTED;
        if (count > kMostCount) return SOAPY_SDR_NOT_SUPPORTED;
        deactivateStream(stream, 0, 0);
        Kwargs head{{"op", "start"},
                    {"direction", receives ? "rx" : "tx"},
                    {"rate", text(rate_)},
                    {"centre_hz", text(centre_hz_)}};
        if (flags & SOAPY_SDR_HAS_TIME) head["tick"] = std::to_string(tick_at(time_ns));
        const Kwargs reply = link_.request(head);
        if (!receives) {
            transmit_.start(ports_);
        } else if (reply.contains("late")) {
            receive_.start_late();  // as with UHD, it is the first read that fails
            return 0;
        } else {
            suggest_gain(number(reply.at("gain_db")));
            receive_.overflow_every(std::llround(std::ceil(setting("overflow_every_s") * rate_)),
                                    std::llround(setting("overflow_samples")));
            receive_.start(std::stoll(reply.at("tick")), count, ports_);
        }
        active_[direction] = true;
        return 0;
    }

    int deactivateStream(Stream* stream, int flags, long long) override {
        if (flags) return SOAPY_SDR_NOT_SUPPORTED;
        const int direction = direction_of(stream);
        direction == SOAPY_SDR_RX ? receive_.stop() : transmit_.stop();
        if (active_[direction].exchange(false)) {
            link_.send({{"op", "stop"}, {"direction", direction == SOAPY_SDR_RX ? "rx" : "tx"}});
        }
        return 0;
    }

    int readStream(Stream* stream, void* const* buffers, size_t count, int& flags,
                   long long& time_ns, long timeout_us) override {
        if (direction_of(stream) != SOAPY_SDR_RX) return SOAPY_SDR_NOT_SUPPORTED;
        Tick tick = 0;
        const int result = receive_.read(link_, lanes_of(stream), buffers, std::min(count, mtu_),
                                         flags, tick, Timeout(timeout_us));
        if (flags & SOAPY_SDR_HAS_TIME) time_ns = time_at(tick);
        return result;
    }

    int writeStream(Stream* stream, const void* const* buffers, size_t count, int& flags,
                    long long time_ns, long timeout_us) override {
        if (direction_of(stream) != SOAPY_SDR_TX) return SOAPY_SDR_NOT_SUPPORTED;
        const bool timed = flags & SOAPY_SDR_HAS_TIME, ends = flags & SOAPY_SDR_END_BURST;
        flags = 0;
        return transmit_.write(link_, lanes_of(stream), buffers, count, mtu_,
                               timed ? std::optional(tick_at(time_ns)) : std::nullopt, ends,
                               Timeout(timeout_us));
    }

    int readStreamStatus(Stream* stream, size_t& channel_mask, int& flags, long long& time_ns,
                         long timeout_us) override {
        if (direction_of(stream) != SOAPY_SDR_TX) return SOAPY_SDR_NOT_SUPPORTED;
        Tick tick = 0;
        const int result = transmit_.status(flags, tick, Timeout(timeout_us));
        if (flags & SOAPY_SDR_HAS_TIME) time_ns = time_at(tick);
        channel_mask = 0;
        for (const size_t channel : channels_[SOAPY_SDR_TX]) channel_mask |= size_t{1} << channel;
        return result;
    }

private:
    static constexpr size_t kMostCount = size_t{1} << 48;

    void deliver(Message message) {
        const std::string op = message.head["op"];
        if (op == "samples") return receive_.deliver(std::move(message));
        if (op == "gone") receive_.deliver({message.head, Payload()});
        if (op != "ping") transmit_.deliver(std::move(message));
    }

    int direction_of(Stream* stream) const {
        return static_cast<int>(reinterpret_cast<const Channels*>(stream) - channels_.data());
    }
    Lanes lanes_of(Stream* stream) const {
        return lanes(direction_of(stream), channels_[direction_of(stream)]);
    }
    double setting(const char* key) const { return number(link_.settings().at(key)); }
    Tick tick_at(long long time_ns) const {
        return SoapySDR::timeNsToTicks(time_ns - offset_ns_, rate_);
    }
    long long time_at(Tick tick) const { return SoapySDR::ticksToTimeNs(tick, rate_) + offset_ns_; }

    std::array<Channels, 2> channels_;  // by direction; a stream's handle points at its entry
    size_t mtu_ = 0;
    std::atomic<long long> offset_ns_ = 0;
    ReceiveStream receive_;
    TransmitStream transmit_;
    mutable Link link_;  // last, as its thread uses the streams
};

// Found only when asked for by name, so that it never stands in for a real radio. SoapySDR shares
// one device among those who open it with equal arguments.
SoapySDR::KwargsList find(const Kwargs& arguments) {
    if (!arguments.contains("driver")) return {};
    return {arguments};
}

SoapySDR::Device* make(const Kwargs& arguments) {
    const std::string usual = arguments.contains("like") ? "wall" : "wait";
    const std::string clock = arguments.contains("clock") ? arguments.at("clock") : usual;
    Kwargs rest = arguments;
    rest.erase("clock");
    if (clock == "wall") return wall::make_device(rest);
    if (clock != "wait") fail("clock is wait or wall, not '" + clock + "'");
    if (rest.contains("like")) fail("like=" + rest["like"] + " needs clock=wall");
    return new Device(rest);
}

const SoapySDR::Registry registry("ghnwire", find, make, SOAPY_SDR_ABI_VERSION);

}  // namespace
}  // namespace ghnwire
