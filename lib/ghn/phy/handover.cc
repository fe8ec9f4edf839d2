// How a ReceiveChain reads its frame on any thread, while another chain goes on behind it.
#include <utility>

#include "ghn/receive_chain.h"

namespace ghn {

void ReceiveChain::launch(PortSamples samples, size_t count) {
    require(goal_ == Goal::kFrame, "only a frame is read in the background");
    const auto read = [=, this] {
        try {
            taken_ = feed(samples, count);
        } catch (...) {
            training_.memory.settle();  // or the next frame would wait for ever
            throw;
        }
    };
    crew_->start(work_, read, handed_over_);
}

size_t ReceiveChain::join() {
    crew_->wait_for_symbols(work_);
    handed_over_ = false;
    if (reached_) crew_->wait_until_idle(work_);
    return taken_;
}

bool ReceiveChain::reaches_beyond(size_t count) const {
    const bool measures_clock = !job_.sent.empty();  // to its very end, and the next frame needs it
    return !measures_clock && std::cmp_less(resume_ + 3 * layout.size - line_.end(), count);
}

size_t ReceiveChain::hand_over(ReceiveChain& next) {
    require(goal_ == Goal::kFrame && &next != this && next.crew_ == crew_ &&
                next.layout.size == layout.size && next.line_.ports == line_.ports,
            "a chain hands over within a frame, to another of its receiver");
    line_.branch(next.line_);
    next.detector_.habits = habits_;
    next.detector_.go_to(resume_);
    training_.memory.bequeath(next.training_.memory);
    next.broken_at_ = INT64_MAX;
    next.intruder_.reset();
    next.await_preamble();
    handed_over_ = true;
    return next.line_.end() - line_.end();
}

}  // namespace ghn
