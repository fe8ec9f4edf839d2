// Demaps and decodes a frame's code words as its symbols arrive, on the caller's thread and on
// others.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "ghn/equaliser.h"
#include "ghn/ldpc.h"

namespace ghn {

// Each word's result has its own place, so the order never depends on the threads.
class DecoderPool {
public:
    explicit DecoderPool(int threads);  // the caller's included
    ~DecoderPool();

    void begin(const LdpcCode& code, const Equaliser& equaliser, uint8_t* info, uint8_t* ok);
    void offer(size_t words);  // that many are now complete; helps if the others fall behind
    void finish();             // returns once all that were offered are decoded

private:
    void work();
    void decode_some(std::unique_lock<std::mutex>& lock);

    const LdpcCode* code_ = nullptr;
    const Equaliser* equaliser_ = nullptr;
    uint8_t *info_ = nullptr, *ok_ = nullptr;
    size_t offered_ = 0, taken_ = 0, done_ = 0;
    bool stopping_ = false;
    std::mutex mutex_;
    std::condition_variable waiting_, finished_;
    std::vector<std::thread> workers_;
};

}  // namespace ghn
