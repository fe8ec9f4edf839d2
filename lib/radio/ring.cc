#include "radio/ring.h"

#include <algorithm>
#include <utility>

namespace radio {

Ring::Ring(size_t ports, size_t slab_samples, size_t slabs)
    : stride_(slab_samples), waste_(ports * slab_samples) {
    while (slabs--) slabs_.push_back(std::make_shared<Slab>(ports * slab_samples));
}

Run Ring::room() {
    if (!filling_ || filled_ == stride_) {
        filling_.reset();
        filled_ = 0;
        const auto is_free = [](const auto& slab) { return slab.use_count() == 1; };
        const size_t free = std::ranges::count_if(slabs_, is_free);
        full_ = full_ ? free <= slabs_.size() / 4 : !free;
        if (!full_) filling_ = *std::ranges::find_if(slabs_, is_free);
    }
    return {(filling_ ? *filling_ : waste_).data() + filled_, stride_, stride_ - filled_, 0, {}};
}

void Ring::commit(size_t count, int64_t lost) {
    lost_ += lost + (filling_ ? 0 : count);
    if (!filling_) return;
    if (!lost_ && !runs_.empty() && runs_.back().slab == filling_) {
        runs_.back().count += count;
    } else {
        runs_.push_back(
            {filling_->data() + filled_, stride_, count, std::exchange(lost_, 0), filling_});
    }
    filled_ += count;
    size_ += count;
}

std::optional<Run> Ring::take(size_t most) {
    lent_.reset();
    if (runs_.empty()) return {};
    Run& oldest = runs_.front();
    const Run taken{oldest.first, stride_, std::min(oldest.count, most), oldest.lost, {}};
    lent_ = oldest.slab;
    size_ -= taken.count;
    oldest.first += taken.count;
    oldest.count -= taken.count;
    oldest.lost = 0;
    if (!oldest.count) runs_.pop_front();
    return taken;
}

}  // namespace radio
