#include "radio/stream.h"

#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Formats.hpp>
#include <numeric>
#include <utility>

#include "modemkit/buffer.h"

namespace radio {

Stream::Stream(SoapySDR::Device& device, int direction, size_t ports, double rate_hz,
               std::shared_ptr<Clock> clock)
    : device_(device),
      ports_(ports),
      rate_hz_(rate_hz),
      clock_(std::move(clock)),
      timed_(device.hasHardwareTime()) {
    modemkit::require(ports >= 1 && ports <= kMostPorts, "a stream has 1 or 2 ports");
    modemkit::require(rate_hz >= 1 && rate_hz <= 1e10, "no device has that rate");
    std::vector<size_t> channels(ports);
    std::iota(channels.begin(), channels.end(), 0);
    stream_ = device.setupStream(direction, SOAPY_SDR_CF32, channels);
}

void Stream::fail(const std::string& doing, int code) {
    throw std::runtime_error("the device stopped " + doing + " (" + SoapySDR::errToStr(code) +
                             "): it may have been unplugged, or its wire has ended");
}

void Stream::launch(const char* name, std::function<void()> step) {
    if (thread_.joinable()) return;
    thread_ = std::thread([this, name, step] {
        hurry(name);
        try {
            while (!halted_) step();
        } catch (const std::exception& error) {
            const std::lock_guard lock(mutex_);
            failure_ = *error.what() ? error.what() : "the device's driver failed";
        }
        for_caller_.notify_all();
    });
}

void Stream::halt() {
    {
        const std::lock_guard lock(mutex_);
        halted_ = true;
    }
    for_thread_.notify_all();
    if (thread_.joinable()) thread_.join();
}

void Stream::release() {
    if (SoapySDR::Stream* stream = std::exchange(stream_, nullptr)) {
        device_.deactivateStream(stream);
        device_.closeStream(stream);
    }
}

void Stream::check() const {
    if (!failure_.empty()) throw std::runtime_error(failure_);
    if (halted_) throw std::runtime_error("the radio is closed");
}

}  // namespace radio
