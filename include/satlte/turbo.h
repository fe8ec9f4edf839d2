#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "satlte/crc.h"
#include "satlte/gather.h"

namespace satlte {

// The turbo code of TS 36.212 5.1.3.2, for blocks of one size.
//
// The decoder cuts a block into 8 or 16 windows, and a row holds one bit of each. The interleaver
// maps rows to rows, and with the even windows first, half rows to half rows.
class TurboCode {
public:
    static constexpr size_t kLargest = 6144, kMostWindows = 16, kTail = 12;

    // Eight places of one order, taken from eight neighbours in the other.
    struct Move {
        std::array<uint8_t, 16> bytes;
        uint16_t from;
    };

    // Where the decoder finds its soft bits.
    struct Input {
        Gather streams[3];
        std::array<uint16_t, kTail> tail;
    };

    struct Result {
        bool passed;
        int halves;  // of iterations
    };

    explicit TurboCode(std::span<const uint16_t> interleaver);

    size_t size() const { return interleaver_.size(); }
    size_t coded_size() const { return 3 * size() + kTail; }
    size_t windows() const { return windows_; }
    size_t rows() const { return size() / windows_; }
    size_t lane(size_t window) const {
        return windows_ == 8 ? window : window % 2 * 8 + window / 2;
    }
    std::span<const Move> moves(bool back) const { return moves_[back]; }

    // For the three streams, laid end to end.
    const Input& in_streams() const { return in_streams_; }

    // For a circular buffer with those indices of the streams, and after it one more soft bit,
    // which stands for all that it leaves out.
    Input in_buffer(std::span<const uint16_t> buffer) const;

    void encode(std::span<const uint8_t> bits, std::span<uint8_t> streams) const;

    // Writes size() / 8 bytes. It stops once `crc`, if there is one, is right.
    Result decode(const int16_t* soft, const Input& input, int iterations, const Crc* crc,
                  uint8_t* bytes) const;

private:
    size_t place(size_t k) const { return k % rows() * windows_ + lane(k / rows()); }
    Input input(std::span<const uint16_t> sources, size_t available, size_t row_step,
                size_t parity_stride) const;

    std::vector<uint16_t> interleaver_;
    size_t windows_;
    std::vector<Move> moves_[2];
    Input in_streams_;
};

}  // namespace satlte
