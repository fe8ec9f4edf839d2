#pragma once

#include <cstdint>
#include <span>

#include "ghn/kit.h"

namespace ghn {

// Adds circular Gaussian noise of the given rms. Each value depends only on the key and its index,
// counted from `first`, so a stream may be cut anywhere and jumped over for free: it is the
// Box-Muller transform of a counter's Threefry hash.
void add_gaussian(std::span<Complex> values, float rms, uint64_t key, uint64_t first);

}  // namespace ghn
