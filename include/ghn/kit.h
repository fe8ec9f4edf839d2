// Lets the kernels use modemkit's buffers, FFT and vector paths by their plain names.
#pragma once

#include "modemkit/buffer.h"
#include "modemkit/fft.h"
#include "modemkit/simd.h"
#include "modemkit/vectorised.h"

namespace ghn {
using namespace modemkit;
}
