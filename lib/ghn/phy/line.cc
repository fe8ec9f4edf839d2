#include "ghn/line.h"

#include <cstring>

#include "ghn/kit.h"

namespace ghn {
namespace {

constexpr int kBlock = 1024;
constexpr float kLargestSample = 1e12f;  // its square, summed over a symbol, still fits a float

void every_other(const Complex* in, int count, Complex* out) {
    using Sample = uint64_t __attribute__((may_alias, aligned(4)));
    const Sample* from = reinterpret_cast<const Sample*>(in);
    Sample* to = reinterpret_cast<Sample*>(out);
    GHN_INDEPENDENT
    for (int i = 0; i < count; ++i) to[i] = from[2 * i];
}

int copy_clean(const Complex* in, int count, Z offset, Complex* out) {
    const float* from = reinterpret_cast<const float*>(in);
    float* to = reinterpret_cast<float*>(out);
    int32_t largest = 0;  // sizes order as their bit patterns do, with NaN above all
    GHN_INDEPENDENT
    for (int i = 0; i < 2 * count; ++i) {
        const int32_t size = std::bit_cast<int32_t>(from[i]) & INT32_MAX;
        largest = size > largest ? size : largest;
        to[i] = from[i] - (i & 1 ? offset.im : offset.re);
    }
    const bool doubtful = largest > std::bit_cast<int32_t>(kLargestSample);
    int bad = 0;
    for (int i = 0; doubtful && i < count; ++i) {
        if (std::abs(in[i].real()) <= kLargestSample && std::abs(in[i].imag()) <= kLargestSample) {
            continue;
        }
        out[i] = 0;
        ++bad;
    }
    return bad;
}

std::pair<Z, float> moments(const Complex* block) {
    const float* parts = reinterpret_cast<const float*>(block);
    constexpr int kSums = 64;  // enough that none waits for its last addition
    float sums[kSums] = {}, powers[kSums] = {};
    for (const float* row = parts; row < parts + 2 * kBlock; row += kSums) {
        for (int i = 0; i < kSums; ++i) {
            sums[i] += row[i];
            powers[i] += row[i] * row[i];
        }
    }
    float sum = 0, imaginary = 0, power = 0;
    for (int i = 0; i < kSums; ++i) {
        sum += sums[i];
        imaginary += i & 1 ? sums[i] : 0;
        power += powers[i];
    }
    return {Z{sum - imaginary, imaginary} * (1.f / kBlock), power / kBlock};
}

}  // namespace

void Line::Offset::update(const Complex* block) {
    constexpr double kMemory = 0.999, kLongestMemory = 8192;  // the latter in blocks
    constexpr double kSignificant = 100;                      // times the mean's own variance
    const auto [left, power] = vectorised<moments>(block);
    const double own = 1 / (greater(power - norm(left), 1e-4f * power) + 1e-30);
    // A block that is mostly DC marks a step, as when a radio's gain changes.
    const bool stepped = norm(left) > 0.5f * power;
    weight = own + (stepped ? 0 : std::min(weight * kMemory, own * kLongestMemory));
    mean = mean + (left + value - mean) * static_cast<float>(own / weight);
    value = norm(mean) * weight * kBlock > kSignificant ? mean : Z{};
}

Line::Line(int ports, int history) : ports(ports), history_(history) {
    require(ports == 1 || ports == 2, "there are one or two ports");
    restart(0);
}

void Line::restart(int64_t position) {
    held_until_ = origin_ = released_ = end_ = position - history_;
    pad(history_);
}

void Line::release(int64_t position) {
    released_ = std::clamp(position, released_, std::max(released_, block_start_));
}

// Moving the few live samples back to the front keeps the buffer within the cache.
void Line::reserve(int count) {
    const int64_t dead = released_ - origin_, live = end_ - released_;
    const bool worth_moving = dead >= 4 * live;
    for (int port = 0; port < ports; ++port) {
        Buffer<Complex>& samples = samples_[port];
        if (worth_moving)
            std::copy_n(samples.data() + index(released_), live, samples.data() + kSlack);
        const size_t needed = (worth_moving ? 0 : dead) + live + count + 2 * kSlack;
        if (samples.size() < needed) samples.resize(needed);
    }
    if (worth_moving) origin_ = released_;
}

void Line::pad(int count) {
    reserve(count);
    for (int port = 0; port < ports; ++port) {
        std::fill_n(samples_[port].data() + index(end_), count, Complex());
    }
    block_start_ = end_ += count;
}

// A block is measured only when the next begins. So where a goal is reached, the offset in use is
// the same however much of the block has come.
int Line::append(PortSamples samples, size_t offered) {
    if (end_ == block_start_ + kBlock) {
        for (int port = 0; port < ports && end_ > held_until_; ++port) {
            offsets_[port].update(samples_[port].data() + index(block_start_));
        }
        block_start_ = end_;
    }
    const int count = std::min<size_t>(offered, block_start_ + kBlock - end_);
    reserve(count);
    for (int port = 0; port < ports; ++port) {
        const Complex* from = samples.rows[port];
        upcoming_[port] = reinterpret_cast<uintptr_t>(samples.from(count).rows[port]);
        alignas(64) float room[2 * kBlock];
        if (samples.interleaved) {
            vectorised<every_other>(from, count, reinterpret_cast<Complex*>(room));
            from = reinterpret_cast<Complex*>(room);
        }
        bad_samples_ += vectorised<copy_clean>(from, count, offsets_[port].value,
                                               samples_[port].data() + index(end_));
    }
    end_ += count;
    if (end_ <= branched_at_) bad_before_branch_ = bad_samples_;
    return count;
}

void Line::hold_offset(int64_t until) {
    held_until_ = block_start_ + std::max<int64_t>(until - block_start_, 0) / kBlock * kBlock;
}

void Line::branch(Line& next) {
    const bool ahead = held_until_ >= end_;
    next.origin_ = next.released_ = next.end_ = ahead ? held_until_ : released_;
    const int kept = ahead ? 0 : end_ - released_;
    next.reserve(kept);
    for (int port = 0; port < ports; ++port) {
        std::copy_n(samples_[port].data() + index(released_), kept,
                    next.samples_[port].data() + kSlack);
        next.offsets_[port] = offsets_[port];
    }
    branched_at_ = next.end_ += kept;
    next.block_start_ = ahead ? held_until_ : block_start_;
    next.held_until_ = held_until_;
    bad_before_branch_ = bad_samples_;
    next.bad_samples_ = 0;
}

void Line::prefetch(int port, int count) const {
    for (const uintptr_t stop = upcoming_[port] + count * sizeof(Complex); upcoming_[port] < stop;
         upcoming_[port] += 64) {
        __builtin_prefetch(reinterpret_cast<const void*>(upcoming_[port]), 0, 2);
    }
}

const Complex* Line::at(int port, int64_t position, int count) const {
    if (position < released_ || position + count > end_) {
        throw std::logic_error("the receiver read samples that it does not hold");
    }
    return samples_[port].data() + index(position);
}

}  // namespace ghn
