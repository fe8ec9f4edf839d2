#include "satlte/ofdm.h"

#include <array>
#include <numbers>

#include "modemkit/vectorised.h"
#include "packs.h"
#include "phasors.h"

namespace satlte {
namespace {

using modemkit::Buffer, modemkit::require, modemkit::vectorised;
using std::numbers::pi;

// Larger values would overflow when squared and summed.
constexpr float kLargestSample = 1e14f;

// `rotation` may be null.
template <class V>
void take_window(const Complex* samples, const Complex* rotation, int count, Complex* window) {
    constexpr int kHalf = kWidth<V> / 2;
    const auto sane = [&](int i) {
        const V x = read<V>(samples + i);
        return x * x < kLargestSample * kLargestSample ? x : V{};
    };
    for (int i = 0; i < count; i += kWidth<V>) {
        __builtin_prefetch(samples + count + i);  // while the FFT works on this window
        if (rotation) {
            (Pack<V>::of(sane(i), sane(i + kHalf)) * Pack<V>::load(rotation + i)).store(window + i);
        } else {
            write(window + i, sane(i));
            write(window + i + kHalf, sane(i + kHalf));
        }
    }
}

// Four arrays of `size`, which a thread keeps from one subframe to the next. They are staggered, as
// a load waits for any store that is a multiple of 4096 bytes away.
std::array<Complex*, 4> scratch(size_t size) {
    thread_local Buffer<Complex> buffer;
    const size_t stride = size + 128;
    if (buffer.size() < 4 * stride) buffer.resize(4 * stride);
    return {&buffer[0], &buffer[stride], &buffer[2 * stride], &buffer[3 * stride]};
}

}  // namespace

Ofdm::Ofdm(int size, int subcarriers, bool uplink, std::vector<int> starts,
           std::vector<int> prefixes)
    : size_(size),
      subcarriers_(subcarriers),
      uplink_(uplink),
      starts_(std::move(starts)),
      prefixes_(std::move(prefixes)),
      forward_(size, modemkit::Fft::kForward),
      inverse_(size, modemkit::Fft::kInverse) {
    require(size % 128 == 0 && subcarriers > 0 && subcarriers % 2 == 0 && subcarriers < size,
            "the subcarriers must fit in the FFT");
    require(starts_.size() == prefixes_.size(), "each symbol has a prefix");
    for (size_t l = 0; l < symbols(); ++l)
        require(0 <= prefixes_[l] && prefixes_[l] <= std::min(size, starts_[l]) &&
                    starts_[l] <= 14 * size,
                "a symbol must lie within the subframe");
}

void Ofdm::modulate(const Complex* grid, Complex* samples) const {
    const auto [spectrum, body, shift, unused] = scratch(size_);
    const int half = subcarriers_ / 2;
    const float unit = 1 / std::sqrt(size_);
    std::fill_n(spectrum, size_, 0);
    std::fill_n(samples, this->samples(), 0);
    if (uplink_) vectorised<ramp>(0, pi / size_, size_, shift);
    for (size_t l = 0; l < symbols(); ++l, grid += subcarriers_) {
        std::copy_n(grid, half, spectrum + size_ - half);
        std::copy_n(grid + half, half, spectrum + !uplink_);
        inverse_(spectrum, body);
        Complex* out = samples + starts_[l];
        if (uplink_)
            vectorised<multiply>(body, shift, unit, size_, out);
        else
            vectorised<scale>(body, unit, size_, out);
        const int prefix = prefixes_[l];
        vectorised<scale>(out + size_ - prefix, uplink_ ? -1 : 1, prefix, out - prefix);
    }
}

void Ofdm::demodulate(const Complex* samples, size_t antennas, ptrdiff_t stride,
                      const Correction& correction, Complex* grid) const {
    const double step = correction.step, phase = correction.phase, delay = correction.delay;
    const int advance = correction.advance;
    for (const int prefix : prefixes_)
        require(0 <= advance && advance <= prefix, "a window must begin within its prefix");
    const auto arrays = scratch(size_);
    Complex *window = arrays[0], *spectrum = arrays[1], *slope = arrays[2];
    Complex* rotation = step != 0 || uplink_ ? arrays[3] : nullptr;
    const int half = subcarriers_ / 2, upper = !uplink_;
    const double shift = uplink_ * pi / size_, early = advance + delay;
    const double tilt = 2 * pi / size_ * early;
    if (rotation) vectorised<ramp>(shift * early, -step - shift, size_, rotation);
    vectorised<ramp>(-tilt * half, tilt, subcarriers_ + 1, slope);
    for (size_t antenna = 0; antenna < antennas; ++antenna, samples += stride)
        for (const int start : starts_) {
            with_vectors([&]<class V>(V) {
                take_window<V>(samples + start - advance, rotation, size_, window);
            });
            forward_(window, spectrum);
            const Complex back(std::polar(1 / std::sqrt(size_), -phase - step * (start - advance)));
            vectorised<multiply>(spectrum + size_ - half, slope, back, half, grid);
            vectorised<multiply>(spectrum + upper, slope + half + upper, back, half, grid + half);
            grid += subcarriers_;
        }
}

}  // namespace satlte
