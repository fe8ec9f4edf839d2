// Belief propagation in double precision: the yardstick for the 8-bit decoder of ldpc.h.
#pragma once

#include <cstdint>
#include <vector>

namespace ghn {

// Decodes one unpunctured word, layer by layer, with no approximation in the checks.
// llr: ln(P(0) / P(1)) of each of its bits. Writes a hard decision, 0 or 1, for each.
void sum_product(const std::vector<std::vector<int>>& shifts, int expansion, const double* llr,
                 int max_iterations, uint8_t* bits);

}  // namespace ghn
