#pragma once

#include "modemkit/buffer.h"

struct fftwf_plan_s;

namespace modemkit {

// An unscaled FFTW transform between two distinct arrays that are aligned as a Buffer is.
// Plans are shared and never measured, so that every run and every host rounds alike.
class Fft {
public:
    enum Direction { kForward = -1, kInverse = 1 };

    Fft(size_t size, Direction direction);
    void operator()(const Complex* in, Complex* out) const;

private:
    fftwf_plan_s* plan_;
};

}  // namespace modemkit
