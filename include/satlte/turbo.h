#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "satlte/crc.h"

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

    // Where the three streams, laid end to end, have each soft bit that the decoder reads.
    std::span<const uint16_t> sources() const { return sources_; }

    void encode(std::span<const uint8_t> bits, std::span<uint8_t> streams) const;

    // Reads soft[sources[n]] and writes size() / 8 bytes. It stops once `crc`, if any, is right.
    Result decode(const int16_t* soft, std::span<const uint16_t> sources, int iterations,
                  const Crc* crc, uint8_t* bytes) const;

private:
    std::vector<uint16_t> interleaver_, sources_;
    size_t windows_;
    std::vector<Move> moves_[2];
};

}  // namespace satlte
