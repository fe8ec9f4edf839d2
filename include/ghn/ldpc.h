// The quasi-cyclic LDPC codes of G.9960, which G.9963 7.1.3.2 takes over.
//
// The encoder solves the staircase of the parity columns on packed bits. The decoder is layered, in
// 8 bits, with a vector lane for each check of a block row, and a check replies by sum-product over
// its three weakest bits. A few passes of a cheaper min-sum come first, for words with few errors.
// A word whose failed checks do not fall as those of decodable words do is given up early.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "ghn/soft.h"

namespace ghn {

// Bits are packed eight to an octet, the first lowest. Any number of threads may share a code.
class LdpcCode {
public:
    static constexpr int kMaxIterations = 50;

    struct Result {
        bool ok;  // the word meets every parity check and is not an erasure
        int iterations;
    };

    // shifts: the compact matrix, -1 for a zero block. punctured: positions that are not sent.
    LdpcCode(const std::vector<std::vector<int>>& shifts, int expansion,
             const std::vector<int>& punctured);
    ~LdpcCode();

    size_t info_bits() const;
    size_t coded_bits() const;  // as sent

    // Writes the words end to end: ceil(blocks * coded_bits() / 8) octets.
    void encode(const uint8_t* info, size_t blocks, uint8_t* words) const;

    // Reads coded_bits() soft bits and writes info_bits() / 8 octets, its best guess if not ok.
    Result decode(const SoftBit* soft, uint8_t* info, int max_iterations) const;

private:
    struct Impl;
    std::unique_ptr<const Impl> impl_;
};

}  // namespace ghn
