// Demaps and decodes a frame's code words as its symbols arrive, on the caller's thread and on
// others.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "ghn/equaliser.h"
#include "ghn/ldpc.h"

namespace ghn {

// It has two slots for frames, so that the other threads can work off one frame's words while the
// caller finds the next and trains on it. Each word's result has its own place, so the order never
// depends on the threads.
class DecoderPool {
public:
    static constexpr int kSlots = 2;

    struct Frame {
        const LdpcCode* code = nullptr;
        const Equaliser* equaliser = nullptr;
        uint8_t *info = nullptr, *ok = nullptr;
    };

    explicit DecoderPool(int threads);  // the caller's included
    ~DecoderPool();

    void begin(int slot, const Frame& frame);  // the slot's last frame must be finished
    void offer(size_t words);  // of the frame begun last; helps if the others fall behind
    void finish(int slot);     // returns once all that were offered are decoded

private:
    struct Slot : Frame {
        size_t offered = 0, taken = 0, done = 0;
    };

    size_t backlog() const;
    void work();
    void decode_some(std::unique_lock<std::mutex>& lock);

    Slot slots_[kSlots];
    int latest_ = 0;
    bool stopping_ = false;
    std::mutex mutex_;
    std::condition_variable waiting_, finished_;
    std::vector<std::thread> workers_;
};

}  // namespace ghn
