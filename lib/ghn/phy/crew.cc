#include "ghn/crew.h"

#include <utility>

namespace ghn {
namespace {

// In words. Waking a thread costs about as much as decoding a few; a backlog is latency.
constexpr size_t kBatch = 4, kWorthWaking = 32, kLongestBacklog = 160;

}  // namespace

Crew::Crew(int threads) {
    require(threads >= 1 && threads <= 64, "there are from 1 to 64 threads");
    for (int i = 1; i < threads; ++i) {
        workers_.emplace_back([this] {
            Lock lock(mutex_);
            work_until(lock, nullptr, [this] { return stopping_; });
        });
    }
}

Crew::~Crew() {
    {
        const Lock lock(mutex_);
        stopping_ = true;
    }
    changed_.notify_all();
    for (std::thread& worker : workers_) worker.join();
}

void Crew::start(Job& job, std::function<void()> read, bool urgent) {
    {
        const Lock lock(mutex_);
        job.read_ = std::move(read);
        unread_.push_back(&job);
    }
    if (urgent) changed_.notify_one();
}

size_t Crew::offer(Job& job, size_t words) {
    Lock lock(mutex_);
    if (job.taken_ == job.offered_ && words > job.offered_) undecoded_.push_back(&job);
    job.offered_ = words;
    const size_t left_to_others = spare_ && unread_.empty() ? kLongestBacklog : 0;
    if (left_to_others && words - job.taken_ >= kWorthWaking) changed_.notify_one();
    while (words - job.taken_ > left_to_others) decode_some(lock, job);
    return job.done_ == job.taken_ ? job.done_ : 0;
}

void Crew::wait_for_symbols(Job& job) {
    Lock lock(mutex_);
    work_until(lock, &job, [&] { return !job.read_; });
    if (job.failure_) std::rethrow_exception(std::exchange(job.failure_, nullptr));
}

void Crew::wait_until_idle(Job& job) {
    Lock lock(mutex_);
    work_until(lock, &job, [&] { return !job.read_ && job.done_ == job.offered_; });
}

void Crew::work_until(Lock& lock, Job* awaited, const std::function<bool()>& finished) {
    if (awaited) awaited_ = awaited;
    for (++spare_; !finished();) {
        if (awaited && awaited->taken_ < awaited->offered_) {
            decode_some(lock, *awaited);
        } else if (!unread_.empty()) {
            read_next(lock);
        } else if (!undecoded_.empty()) {
            decode_some(lock, *undecoded_.front());
        } else {
            changed_.wait(lock);
        }
    }
    --spare_;
    if (!awaited) return;
    awaited_ = nullptr;
    if (!unread_.empty()) changed_.notify_one();  // the caller may have been woken for that
}

void Crew::read_next(Lock& lock) {
    Job& job = *unread_.front();
    unread_.pop_front();
    --spare_;
    lock.unlock();
    try {
        job.read_();
    } catch (...) {
        job.failure_ = std::current_exception();
    }
    lock.lock();
    ++spare_;
    job.read_ = nullptr;
    if (awaited_ == &job && !workers_.empty()) changed_.notify_all();
}

void Crew::decode_some(Lock& lock, Job& job) {
    const auto [code, equaliser, info, ok] = job.words_;
    const size_t first = job.taken_, stop = job.taken_ = std::min(job.offered_, first + kBatch);
    if (stop == job.offered_) std::erase(undecoded_, &job);
    lock.unlock();
    thread_local Buffer<SoftBit> room;
    const size_t length = code->coded_bits(), octets = code->info_bits() / 8;
    const SoftBit* soft = equaliser->demap(first * length, stop * length, room);
    for (size_t word = first; word < stop; ++word, soft += length) {
        ok[word] = code->decode(soft, info + word * octets, LdpcCode::kMaxIterations).ok;
    }
    lock.lock();
    job.done_ += stop - first;
    if (awaited_ == &job && !job.read_ && job.done_ == job.offered_) changed_.notify_all();
}

}  // namespace ghn
