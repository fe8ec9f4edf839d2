// Complex arithmetic in the form that a compiler vectorises.
#pragma once

#include <algorithm>

#include "modemkit/buffer.h"

namespace satlte {

using modemkit::Complex;

inline const float* floats(const Complex* values) {
    return reinterpret_cast<const float*>(values);
}
inline float* floats(Complex* values) {
    return reinterpret_cast<float*>(values);
}

// out[i] = a[i] * factor
inline void scale(const Complex* a, Complex factor, int count, Complex* out) {
    const float *x = floats(a), re = factor.real(), im = factor.imag();
    float* y = floats(out);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float p = x[2 * i], q = x[2 * i + 1];
        y[2 * i] = p * re - q * im;
        y[2 * i + 1] = p * im + q * re;
    }
}

// out[i] = a[i] * b[i] * factor
inline void multiply(const Complex* a, const Complex* b, Complex factor, int count, Complex* out) {
    const float *x = floats(a), *w = floats(b), re = factor.real(), im = factor.imag();
    float* y = floats(out);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float p = x[2 * i] * w[2 * i] - x[2 * i + 1] * w[2 * i + 1];
        const float q = x[2 * i] * w[2 * i + 1] + x[2 * i + 1] * w[2 * i];
        y[2 * i] = p * re - q * im;
        y[2 * i + 1] = p * im + q * re;
    }
}

// out[i] = exp(j (phase + i step)), by doubling the part that is done.
inline void ramp(double phase, double step, int count, Complex* out) {
    out[0] = Complex(std::polar(1.0, phase));
    std::complex<double> jump = std::polar(1.0, step);
    for (int done = 1; done < count; done *= 2, jump *= jump)
        scale(out, Complex(jump), std::min(done, count - done), out + done);
}

}  // namespace satlte
