#include "satlte/convolutional.h"

#include <algorithm>
#include <array>
#include <cstdlib>

#include "modemkit/buffer.h"
#include "modemkit/vectorised.h"
#include "viterbi.h"

namespace satlte {
namespace {

using modemkit::require;

using namespace viterbi;
using Words = std::span<const std::span<const int16_t>>;

// The path begins this far before the word, and ends as far after it.
constexpr size_t kOverlap = 32;

// Decodes up to kBatch words at a time. Each array's last index is the word.
class Batch {
public:
    explicit Batch(std::span<const uint16_t> buffer)
        : buffer_(buffer),
          size_(buffer.size() / 3),
          steps_(size_ + 2 * kOverlap),
          circle_(buffer.size()),
          sums_(buffer.size() * kBatch),
          soft_(sums_.size()),
          choices_(4 * steps_ * kBatch),
          path_(steps_ * kBatch),
          bits_((kMemory + size_) * kBatch) {}

    template <class V>
    static void decode(Batch& self, Words words, uint8_t* bits, float* matches) {
        const size_t size = self.size_, first = (size - kOverlap % size) % size;
        int64_t totals[kBatch];
        for (size_t lane = 0; lane < words.size(); ++lane)
            totals[lane] = self.collect(words[lane], lane);
        self.scale();
        for (size_t lane = 0; lane < words.size(); lane += kLanes<V>) {
            best_path<V>(&self.soft_[lane], size, first, self.steps_, &self.choices_[lane],
                         &self.path_[lane]);
        }
        for (size_t lane = 0; lane < words.size(); ++lane) self.read(lane, bits + lane * size);
        const auto correlations = self.correlate();
        for (size_t lane = 0; lane < words.size(); ++lane) {
            matches[lane] = correlations[lane] / std::max<int64_t>(totals[lane], 1);
        }
    }

private:
    // Undoes the rate matching, and returns the sum of the magnitudes.
    int64_t collect(std::span<const int16_t> word, size_t lane) {
        const size_t length = buffer_.size();
        int64_t total = 0;
        std::ranges::fill(circle_, 0);
        for (size_t start = 0; start < word.size(); start += length) {
            int32_t part = 0;
            for (size_t n = 0; n < std::min(length, word.size() - start); ++n) {
                circle_[n] += word[start + n], part += std::abs(word[start + n]);
            }
            total += part;
        }
#pragma GCC unroll 4
        for (size_t n = 0; n < length; ++n) sums_[buffer_[n] * kBatch + lane] = circle_[n];
        return total;
    }

    void scale() {
        int32_t largest[kBatch] = {};  // a float's bits, which compare faster
        float gains[kBatch];
        for (size_t n = 0; n < sums_.size(); n += kBatch) {
#pragma omp simd
            for (size_t lane = 0; lane < kBatch; ++lane) {
                largest[lane] =
                    std::max(largest[lane], std::bit_cast<int32_t>(std::abs(sums_[n + lane])));
            }
        }
        for (size_t lane = 0; lane < kBatch; ++lane)
            gains[lane] = kLargest / (std::bit_cast<float>(largest[lane]) + 1);
        for (size_t n = 0; n < sums_.size(); n += kBatch) {
#pragma omp simd
            for (size_t lane = 0; lane < kBatch; ++lane)
                soft_[n + lane] = gains[lane] * sums_[n + lane];
        }
    }

    // Only a turn of the path that ends in the state where it began is a code word. This takes the
    // one nearest the middle.
    void read(size_t lane, uint8_t* __restrict bits) {
        const size_t size = size_;
        const int16_t* path = &path_[lane];
        size_t start = kOverlap;
        for (size_t n = 0; n < 2 * kOverlap - 1; ++n) {
            const size_t step = n % 2 ? kOverlap + (n + 1) / 2 : kOverlap - n / 2;
            if (path[(step - 1) * kBatch] != path[(step - 1 + size) * kBatch]) continue;
            start = step;
            break;
        }
        int16_t* own = &bits_[kMemory * kBatch + lane];
        for (size_t n = 0, k = (start + kOverlap * (size - 1)) % size; n < size; ++n) {
            own[k * kBatch] = bits[k] = path[(start + n) * kBatch] >> (kMemory - 1);
            if (++k == size) k = 0;
        }
    }

    std::array<float, kBatch> correlate() {
        std::array<float, kBatch> sums{};
        std::copy_n(&bits_[size_ * kBatch], kMemory * kBatch, bits_.begin());
        for (size_t k = 0; k < size_; ++k) {
#pragma GCC unroll 3
            for (size_t n = 0; n < 3; ++n) {
                const float* soft = &sums_[(n * size_ + k) * kBatch];
                Wide sent{};
                for (size_t tap = 0; tap <= kMemory; ++tap) {
                    if (kGenerators[n] >> tap & 1) sent ^= load<Wide>(&bits_[(k + tap) * kBatch]);
                }
                int16_t signs[kBatch];
                store(1 - 2 * sent, signs);
#pragma omp simd
                for (size_t lane = 0; lane < kBatch; ++lane) sums[lane] += signs[lane] * soft[lane];
            }
        }
        return sums;
    }

    std::span<const uint16_t> buffer_;
    size_t size_, steps_;
    std::vector<float> circle_, sums_;
    std::vector<int16_t> soft_, choices_, path_, bits_;
};

}  // namespace

ConvolutionalCode::ConvolutionalCode(std::span<const uint16_t> buffer)
    : buffer_(buffer.begin(), buffer.end()) {
    require(size() >= kMemory && buffer.size() == 3 * size(), "the buffer has a wrong length");
    require(std::ranges::max(buffer) < buffer.size(), "the buffer points outside the streams");
}

void ConvolutionalCode::encode(std::span<const uint8_t> bits, std::span<uint8_t> streams) const {
    const size_t count = size();
    require(bits.size() == count && streams.size() == 3 * count, "the word has a wrong length");
    static constexpr auto kCoded = [] {
        std::array<uint8_t, 2 * kStates> table{};
        for (unsigned n = 0; n < table.size(); ++n) table[n] = coded(n);
        return table;
    }();
    unsigned window = 0;
    for (const uint8_t bit : bits.last(kMemory)) window = window >> 1 | (bit & 1) << kMemory;
    for (size_t k = 0; k < count; ++k) {
        window = window >> 1 | (bits[k] & 1) << kMemory;
        for (size_t n = 0; n < 3; ++n) streams[n * count + k] = kCoded[window] >> n & 1;
    }
}

void ConvolutionalCode::decode(std::span<const std::span<const int16_t>> words, uint8_t* bits,
                               float* matches) const {
    using modemkit::vectorised;
    Batch batch(buffer_);
    for (size_t first = 0; first < words.size(); first += kBatch) {
        const Words some = words.subspan(first, std::min(kBatch, words.size() - first));
        uint8_t* own = bits + first * size();
        if (modemkit::simd_bits() > 128) {
            vectorised<Batch::decode<Wide>>(batch, some, own, matches + first);
        } else {
            vectorised<Batch::decode<Narrow>>(batch, some, own, matches + first);
        }
    }
}

}  // namespace satlte
