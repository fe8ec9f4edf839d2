// The memory that the devices of one wire share. Each writes what it sends, with its time, into a
// slot of its own, and each receiver adds up the slots. Nobody holds a lock while samples flow.
#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <mutex>
#include <string>

namespace ghnwire::wall {

using Tick = long long;
using Clock = std::chrono::steady_clock;

constexpr size_t kPorts = 2, kSlots = 16;
constexpr Tick kRingSamples = 1 << 22, kRingRuns = 1 << 16;
constexpr Tick kMostTxBuffer = 1 << 20, kMostRxBuffer = 1 << 21, kMostQueuedRuns = 1 << 10;
constexpr Tick kLimeSkew = 510;

// Counts the samples of one device from the instant at which the wire began.
struct SampleClock {
    Clock::time_point epoch;
    double rate = 1, pace = 1;  // the rate that the device believes in, and the true one over that

    Tick at(Clock::time_point instant) const {
        const std::chrono::duration<double> elapsed = instant - epoch;
        return static_cast<Tick>(std::floor(elapsed.count() * rate * pace));
    }
    Tick now() const { return at(Clock::now()); }
    // When that tick will have come; no more than some years away, whatever a host asks for.
    Clock::time_point when(Tick tick) const {
        const double seconds = std::fmin(static_cast<double>(tick) / (rate * pace), 1e9);
        return epoch + std::chrono::nanoseconds(std::llround(std::fmax(seconds, 0) * 1e9) + 1);
    }
};

// Samples that are sent without a break. The runs of a slot follow each other in time.
struct Run {
    std::atomic<Tick> first, end;
    std::atomic<Tick> position;  // of the first sample, in the ring
    std::atomic<Tick> skew;      // the second port is so much later
    std::array<std::atomic<float>, kPorts> gain;
};

struct Slot {
    std::array<std::atomic<double>, 2> running_rate;  // by direction; 0 while it is stopped
    std::atomic<double> rate, pace, centre_hz;        // of the runs
    std::atomic<Tick> oldest, count;                  // of all the runs that it ever had
    std::array<Run, kRingRuns> runs;
    alignas(4096) int16_t samples[kPorts][2 * kRingSamples];

    Run& run(Tick index) { return runs[static_cast<size_t>(index % kRingRuns)]; }
    const Run& run(Tick index) const { return runs[static_cast<size_t>(index % kRingRuns)]; }
};

struct Shared {
    uint64_t token;
    Clock::time_point epoch;
    std::atomic<bool> cut;
    std::atomic<double> noise_dbm_hz, cable_loss_db;
    std::atomic<size_t> slots_used;
    std::array<Slot, kSlots> slots;
};

// A device's place on the wire. The memory has no name, so the kernel frees it with its last user.
// A small file says where it is, and a lock on one byte of the file says that a slot's owner lives.
class Cable {
public:
    explicit Cable(const std::string& address);
    Cable(const Cable&) = delete;
    ~Cable();

    Shared& shared() const { return *shared_; }
    Slot& own() const { return shared_->slots[slot_]; }

    // Marks a stream as running. Throws if another on the wire runs at another rate.
    void start(int direction, double rate);
    void stop(int direction) { own().running_rate.at(direction) = 0; }

private:
    void open_door();
    void attach();
    void create();
    void take_slot();
    void leave();
    bool lock(size_t byte, short type, bool wait = false) const;
    bool taken(size_t slot) const;
    size_t other_devices() const;

    const std::string path_;
    int file_ = -1;
    Shared* shared_ = nullptr;
    size_t slot_ = 0;
    std::mutex starting_;
};

}  // namespace ghnwire::wall
