#include "ghn/decoder_pool.h"

namespace ghn {
namespace {

// In words. Waking a thread costs about as much as decoding a few; a backlog is latency.
constexpr size_t kBatch = 4, kWorthWaking = 32, kLongestBacklog = 200;

}  // namespace

DecoderPool::DecoderPool(int threads) {
    require(threads >= 1 && threads <= 64, "there are from 1 to 64 threads");
    for (int i = 1; i < threads; ++i) workers_.emplace_back([this] { work(); });
}

DecoderPool::~DecoderPool() {
    {
        const std::lock_guard lock(mutex_);
        stopping_ = true;
    }
    waiting_.notify_all();
    for (std::thread& worker : workers_) worker.join();
}

void DecoderPool::begin(const LdpcCode& code, const Equaliser& equaliser, uint8_t* info,
                        uint8_t* ok) {
    const std::lock_guard lock(mutex_);
    code_ = &code;
    equaliser_ = &equaliser;
    info_ = info;
    ok_ = ok;
    offered_ = taken_ = done_ = 0;
}

void DecoderPool::offer(size_t words) {
    std::unique_lock lock(mutex_);
    offered_ = words;
    if (offered_ - taken_ >= kWorthWaking) waiting_.notify_all();
    while (offered_ - taken_ > (workers_.empty() ? 0 : kLongestBacklog)) decode_some(lock);
}

void DecoderPool::finish() {
    std::unique_lock lock(mutex_);
    while (taken_ < offered_) decode_some(lock);
    finished_.wait(lock, [&] { return done_ == offered_; });
}

void DecoderPool::work() {
    std::unique_lock lock(mutex_);
    while (true) {
        waiting_.wait(lock, [&] { return stopping_ || taken_ < offered_; });
        if (stopping_) return;
        decode_some(lock);
    }
}

void DecoderPool::decode_some(std::unique_lock<std::mutex>& lock) {
    const size_t first = taken_, stop = taken_ = std::min(offered_, first + kBatch);
    lock.unlock();
    thread_local Buffer<SoftBit> room;
    const size_t length = code_->coded_bits();
    const SoftBit* soft = equaliser_->demap(first * length, stop * length, room);
    for (size_t word = first; word < stop; ++word, soft += length) {
        uint8_t* info = info_ + word * code_->info_bits() / 8;
        ok_[word] = code_->decode(soft, info, LdpcCode::kMaxIterations).ok;
    }
    lock.lock();
    done_ += stop - first;
    if (done_ == offered_) finished_.notify_one();
}

}  // namespace ghn
