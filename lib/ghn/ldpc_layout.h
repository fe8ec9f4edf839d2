// A code's matrix and puncturing, arranged for the encoder and the decoder.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "ghn/ldpc.h"

namespace ghn::ldpc {

// The kernels work on the stack, so they need limits. These hold every G.9960 code.
inline constexpr int kColumns = 24;
inline constexpr int kMaxRows = 12;
inline constexpr int kMaxEdges = 96;
inline constexpr int kMaxExpansion = 384;

// The decoder takes a block row in chunks of this many checks, whatever the vector width.
inline constexpr int kChunk = 64;

// The decoder's room for a column, which is followed by a chunk of its own start.
inline constexpr int kColumnStride = kMaxExpansion + kChunk;

// A non-zero block: check k of its row takes bit (k + shift) mod expansion of its column.
struct Edge {
    int column;
    int shift;
};

// Where in the decoder's columns one chunk of an edge lies. A column is left in the order of the
// row that wrote it last, so loads are rotated and stores are aligned.
struct Step {
    uint16_t first_pass;
    uint16_t later_pass;
    uint16_t store;
};

// Where the bits lie once a given row has been updated in a later pass.
struct Order {
    std::vector<uint16_t> chunks;  // of each Step
    std::vector<int> first_bits;   // of each column
};

// Consecutive bits of the word as sent, and their place elsewhere.
struct Run {
    int sent;
    int place;
    int length;
};

// Punctured bits of one edge, and the checks of its row that give them, in limbs of 56.
struct Peel {
    int row;
    Edge edge;
    std::array<uint64_t, 7> checks;
};

struct Layout {
    int expansion;
    int info_columns;
    int coded_bits;
    std::vector<std::vector<Edge>> rows;
    std::vector<Step> steps;  // by row, then chunk, then edge
    std::vector<Order> after_row;
    std::vector<Run> kept;      // placed in the whole word
    std::vector<Run> loads;     // placed in the decoder's columns
    std::vector<Run> erasures;  // the same for punctured bits, whose `sent` means nothing
    std::vector<Peel> peels;    // in the order in which they can be solved
    bool checkable;             // they give every punctured bit

    int info_bits() const { return info_columns * expansion; }
};

void encode(const Layout& code, const uint8_t* info, size_t blocks, uint8_t* words);
void arrange_peels(const std::vector<int>& punctured, Layout& code);
// Whether the hard decisions are sure, and make a code word. Only then is `info` written.
bool check(const Layout& code, const SoftBit* soft, uint8_t* info);
// Returns the passes that made the word a code word, or 0 where it gave up.
int skim(const Layout& code, const SoftBit* soft, uint8_t* info, int max_passes);
LdpcCode::Result decode(const Layout& code, const SoftBit* soft, uint8_t* info, int max_iterations);

}  // namespace ghn::ldpc
