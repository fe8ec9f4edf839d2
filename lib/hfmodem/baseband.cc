#include <algorithm>
#include <cmath>
#include <numbers>

#include "modemkit/vectorised.h"
#include "split.h"

namespace hfmodem {
namespace {

std::complex<double> turned_back(double turns) {
    return std::polar(1.0, -2 * std::numbers::pi * (turns - std::floor(turns)));
}

void convert(Complexes samples, double first, double step, double turns, double chirp, Floats pulse,
             std::span<Complex> out) {
    const double whole = std::floor(first);
    const ptrdiff_t begin = static_cast<ptrdiff_t>(whole) - kPulseTaps / 2 + 1;
    const ptrdiff_t count = static_cast<ptrdiff_t>(step * out.size()) + kPulseTaps + 2;
    Split mixed(count);
    auto phase = turned_back(begin * (turns + begin * chirp));
    auto advance = turned_back(turns + (2 * begin + 1) * chirp);
    const auto quicken = turned_back(2 * chirp);
    for (ptrdiff_t i = 0; i < count; ++i) {
        if (begin + i >= 0 && begin + i < std::ssize(samples))
            mixed.set(i, samples[begin + i] * Complex(phase));
        phase *= advance;
        advance *= quicken;
    }
    for (size_t i = 0; i < out.size(); ++i) {
        const double place = first - whole + i * step;
        const size_t at = static_cast<size_t>(place);
        const size_t row = static_cast<size_t>((place - at) * kPulsePhases + 0.5);
        const float* const taps = &pulse[row * kPulseTaps];
        float re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
        for (int k = 0; k < kPulseTaps; ++k) {
            re += taps[k] * mixed.re[at + k];
            im += taps[k] * mixed.im[at + k];
        }
        out[i] = {re, im};
    }
}

}  // namespace

void to_baseband(Complexes samples, double first, double step, double turns, double chirp,
                 Floats pulse, std::span<Complex> out) {
    modemkit::vectorised<convert>(samples, first, step, turns, chirp, pulse, out);
}

}  // namespace hfmodem
