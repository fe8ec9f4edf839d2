#pragma once

#include "ghn/kit.h"

namespace ghn {

// A band plan's geometry, in subcarriers and samples.
struct Layout {
    int size;         // N
    int first, stop;  // the subcarriers that may be sent lie in [first, stop)
    int beta;
    int shift;    // port 2's cyclic shift
    int repeats;  // short symbols in the preamble's first section; the second has two

    Layout(int size, int first, int stop, int beta, int shift, int repeats)
        : size(size), first(first), stop(stop), beta(beta), shift(shift), repeats(repeats) {
        require(size == 1024 || size == 2048 || size == 4096, "N must be 1024, 2048 or 4096");
        require(0 <= first && first < stop && stop <= size,
                "the band lies outside the subcarriers");
        require(beta >= 0 && beta <= size / 8 && beta % 4 == 0, "beta is out of range");
        require(shift >= 0 && shift < size / 8 && shift % 2 == 0, "the shift is out of range");
        require(repeats == 7 || repeats == 8, "a preamble repeats its symbol 7 or 8 times");
    }

    int short_symbol() const { return size / 8; }
    int header_start() const { return (repeats + 2) * short_symbol(); }
    int header_guard() const { return size / 4; }
    bool valid_guard(int guard) const { return guard > 0 && guard <= size / 4 && guard % 2 == 0; }
};

}  // namespace ghn
