// A device's time as the host knows it, and the threads that must keep up with it.
#pragma once

#include <chrono>
#include <cstdint>
#include <mutex>

namespace radio {

using Ns = int64_t;
constexpr Ns kUs = 1000, kMs = 1000 * kUs, kSecond = 1000 * kMs;

Ns wall_ns();
void nap(Ns duration);
inline std::chrono::nanoseconds span_of(Ns duration) {
    return std::chrono::nanoseconds(duration);
}

// Gives this thread real-time priority if it may have it, unless it was started to run idle.
void hurry(const char* name);

// Every sighting of the device's time comes with some delay, so the one with the least counts. It
// is forgotten within a second, as two clocks drift apart. Until the first, this is the wall clock.
class Clock {
public:
    Ns now() const;
    // The device has just reached this time. Returns by how much that moved the estimate forward.
    Ns observe(Ns device_ns);
    // The next sighting replaces all before it.
    void forget();

private:
    mutable std::mutex mutex_;
    Ns offset_ = 0, earlier_offset_ = 0;  // the best of this window, and of the one before
    Ns window_ends_ = 0;
};

}  // namespace radio
