#include "radio/clock.h"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <thread>

namespace radio {

Ns wall_ns() {
    return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void nap(Ns duration) {
    std::this_thread::sleep_for(span_of(duration));
}

void hurry(const char* name) {
    pthread_setname_np(pthread_self(), name);
    if (sched_getscheduler(0) != SCHED_OTHER) return;
    sched_param parameters{};
    parameters.sched_priority = 10;  // below the kernel's interrupt threads, which feed the driver
    pthread_setschedparam(pthread_self(), SCHED_RR, &parameters);
}

Ns Clock::now() const {
    const std::lock_guard lock(mutex_);
    return wall_ns() + std::max(offset_, earlier_offset_);
}

Ns Clock::observe(Ns device_ns) {
    const Ns wall = wall_ns(), offset = device_ns - wall;
    const std::lock_guard lock(mutex_);
    const Ns before = std::max(offset_, earlier_offset_);
    if (wall >= window_ends_) {
        earlier_offset_ = window_ends_ ? offset_ : offset;
        offset_ = offset;
        window_ends_ = wall + kSecond / 2;
    }
    offset_ = std::max(offset_, offset);
    return std::max<Ns>(offset - before, 0);
}

void Clock::forget() {
    const std::lock_guard lock(mutex_);
    window_ends_ = 0;
}

}  // namespace radio
