// The threads of a receiver. Each takes a whole frame from samples to bytes, which keeps it in one
// core's cache. A thread that finds no frame waiting decodes the code words of another's.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "ghn/equaliser.h"
#include "ghn/ldpc.h"

namespace ghn {

class Crew {
public:
    // Each word's result has its own place, so the order never depends on the threads.
    struct Words {
        const LdpcCode* code = nullptr;
        const Equaliser* equaliser = nullptr;
        uint8_t *info = nullptr, *ok = nullptr;
    };
    // A frame. It is idle when neither its symbols are being read nor its words decoded.
    class Job {
    public:
        Job() = default;
        explicit Job(const Words& words) : words_(words) {}

    private:
        friend Crew;
        Words words_;
        std::function<void()> read_;  // until it has returned
        std::exception_ptr failure_;
        size_t offered_ = 0, taken_ = 0, done_ = 0;
    };

    explicit Crew(int threads);  // the caller's included
    ~Crew();

    // Queues the reading of a job's symbols. Unless it is `urgent`, no thread is woken for it.
    void start(Job& job, std::function<void()> read, bool urgent);
    // For the thread that reads: so many words are there. It decodes them unless others have time.
    // Returns a number of words, from the first on, that are surely decoded.
    size_t offer(Job& job, size_t words);
    // Works until the job's reading has returned, and throws what that threw.
    void wait_for_symbols(Job& job);
    void wait_until_idle(Job& job);

private:
    using Lock = std::unique_lock<std::mutex>;

    void work_until(Lock& lock, Job* awaited, const std::function<bool()>& finished);
    void read_next(Lock& lock);
    void decode_some(Lock& lock, Job& job);

    std::deque<Job*> unread_, undecoded_;
    int spare_ = 0;  // threads that are here and read no frame
    Job* awaited_ = nullptr;
    bool stopping_ = false;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::vector<std::thread> workers_;
};

}  // namespace ghn
