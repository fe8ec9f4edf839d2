// What the two directions of a SoapySDR device share.
#pragma once

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Time.hpp>
#include <atomic>
#include <condition_variable>
#include <functional>
#include <memory>
#include <thread>

#include "radio/clock.h"

namespace radio {

constexpr size_t kMostPorts = 2;

// One stream of all channels. With a clock, a thread of its own serves it. Without one the device's
// time waits for the host, and the caller's own calls serve it. Failures are runtime errors.
class Stream {
public:
    Stream(SoapySDR::Device& device, int direction, size_t ports, double rate_hz,
           std::shared_ptr<Clock> clock);
    size_t ports() const { return ports_; }

protected:
    Ns duration(int64_t samples) const { return SoapySDR::ticksToTimeNs(samples, rate_hz_); }
    int64_t samples_in(Ns time) const { return SoapySDR::timeNsToTicks(time, rate_hz_); }
    [[noreturn]] static void fail(const std::string& doing, int code);

    // Calls `step` on the thread until it throws, or until `halt`.
    void launch(const char* name, std::function<void()> step);
    void halt();
    void release();
    // With the mutex held: throws what ended the thread.
    void check() const;

    SoapySDR::Device& device_;
    const size_t ports_;
    const double rate_hz_;
    const std::shared_ptr<Clock> clock_;
    const bool timed_;
    SoapySDR::Stream* stream_;

    mutable std::mutex mutex_;
    std::condition_variable for_thread_, for_caller_;
    std::atomic<bool> halted_ = false;
    std::string failure_;

private:
    std::thread thread_;
};

}  // namespace radio
