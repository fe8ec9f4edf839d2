// A code's matrix and puncturing, arranged for the encoder and the decoder.
#pragma once

#include <cstdint>
#include <vector>

#include "ghn/ldpc.h"

namespace ghn::ldpc {

// The kernels work on the stack, so they need limits. These hold every G.9960 code.
inline constexpr int kColumns = 24;
inline constexpr int kMaxRows = 12;
inline constexpr int kMaxEdges = 96;
inline constexpr int kMaxExpansion = 384;
inline constexpr int kMaxLanes = 64;

// The decoder's room for a column, which is followed by a vector's worth of its own start.
inline constexpr int kColumnStride = kMaxExpansion + kMaxLanes;

// A non-zero block: check k of its row takes bit (k + shift) mod expansion of its column.
// The decoder leaves a column in the order of the row that wrote it last, so that only its loads
// are rotated. The other three members are the shift as seen from that order.
struct Edge {
    int column;
    int shift;
    int first_pass;
    int later_pass;
    int between_passes;
};

// Consecutive bits of the word as sent, and their place elsewhere.
struct Run {
    int sent;
    int place;
    int length;
};

struct Layout {
    int expansion;
    int info_columns;
    int coded_bits;
    std::vector<std::vector<Edge>> rows;
    std::vector<int> first_bit;  // where each column's bit 0 lies between passes
    std::vector<Run> kept;       // placed in the whole word
    std::vector<Run> loads;      // placed in the decoder's columns
    std::vector<Run> erasures;   // the same for punctured bits, whose `sent` means nothing

    int info_bits() const { return info_columns * expansion; }
};

void encode(const Layout& code, const uint8_t* info, size_t blocks, uint8_t* words);
LdpcCode::Result decode(const Layout& code, const SoftBit* soft, uint8_t* info, int max_iterations);

}  // namespace ghn::ldpc
