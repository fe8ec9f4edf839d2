#include "ghn/decoder_pool.h"

namespace ghn {
namespace {

// In words. Waking a thread costs about as much as decoding a few; a backlog is latency.
constexpr size_t kBatch = 4, kWorthWaking = 32, kLongestBacklog = 400;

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

void DecoderPool::begin(int slot, const Frame& frame) {
    const std::lock_guard lock(mutex_);
    slots_[latest_ = slot] = {frame};
}

size_t DecoderPool::backlog() const {
    return slots_[0].offered - slots_[0].taken + slots_[1].offered - slots_[1].taken;
}

void DecoderPool::offer(size_t words) {
    std::unique_lock lock(mutex_);
    slots_[latest_].offered = words;
    if (backlog() >= kWorthWaking) waiting_.notify_all();
    while (backlog() > (workers_.empty() ? 0 : kLongestBacklog)) decode_some(lock);
}

void DecoderPool::finish(int index) {
    std::unique_lock lock(mutex_);
    const Slot& slot = slots_[index];
    while (slot.done < slot.offered) {
        // A thread that holds the last words may have lost its core, so other work goes on.
        backlog() ? decode_some(lock) : finished_.wait(lock);
    }
}

void DecoderPool::work() {
    std::unique_lock lock(mutex_);
    while (true) {
        waiting_.wait(lock, [&] { return stopping_ || backlog(); });
        if (stopping_) return;
        decode_some(lock);
    }
}

void DecoderPool::decode_some(std::unique_lock<std::mutex>& lock) {
    Slot& older = slots_[1 - latest_];
    Slot& slot = older.taken < older.offered ? older : slots_[latest_];
    const Frame frame = slot;
    const size_t first = slot.taken, stop = slot.taken = std::min(slot.offered, first + kBatch);
    lock.unlock();
    thread_local Buffer<SoftBit> room;
    const size_t length = frame.code->coded_bits();
    const SoftBit* soft = frame.equaliser->demap(first * length, stop * length, room);
    for (size_t word = first; word < stop; ++word, soft += length) {
        uint8_t* info = frame.info + word * frame.code->info_bits() / 8;
        frame.ok[word] = frame.code->decode(soft, info, LdpcCode::kMaxIterations).ok;
    }
    lock.lock();
    slot.done += stop - first;
    if (slot.done == slot.offered) finished_.notify_one();
}

}  // namespace ghn
