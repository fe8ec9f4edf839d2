// Complex arrays with their real and imaginary parts apart, as plain loops vectorise best.
#pragma once

#include "hfmodem/serial_tone.h"

namespace hfmodem {

struct Split {
    modemkit::Buffer<float> re, im;

    explicit Split(size_t size) : re(size), im(size) {}
    explicit Split(Complexes values) : Split(values.size()) {
        for (size_t i = 0; i < values.size(); ++i) set(i, values[i]);
    }
    Complex operator[](size_t i) const { return {re[i], im[i]}; }
    void set(size_t i, Complex value) {
        re[i] = value.real();
        im[i] = value.imag();
    }
};

// to[at + i] += factor from[first + i]. The two ranges do not overlap.
inline void add_scaled(Split& to, size_t at, Complex factor, const Split& from, size_t first,
                       size_t count) {
    float *const to_re = to.re.data() + at, *const to_im = to.im.data() + at;
    const float *const re = from.re.data() + first, *const im = from.im.data() + first;
    const float a = factor.real(), b = factor.imag();
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
        to_re[i] += a * re[i] - b * im[i];
        to_im[i] += a * im[i] + b * re[i];
    }
}

// The sum of conj(a[at + i]) b[first + i].
inline Complex inner(const Split& a, size_t at, const Split& b, size_t first, size_t count) {
    const float *const a_re = a.re.data() + at, *const a_im = a.im.data() + at;
    const float *const b_re = b.re.data() + first, *const b_im = b.im.data() + first;
    float re = 0, im = 0;
    for (size_t i = 0; i < count; ++i) {
        re += a_re[i] * b_re[i] + a_im[i] * b_im[i];
        im += a_re[i] * b_im[i] - a_im[i] * b_re[i];
    }
    return {re, im};
}

}  // namespace hfmodem
