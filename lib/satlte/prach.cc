#include "satlte/prach.h"

#include <algorithm>

#include "modemkit/fft.h"
#include "modemkit/vectorised.h"

namespace satlte {
namespace {

using modemkit::Complex;

void multiply(const Complex* a, const Complex* b, Complex* __restrict product, size_t count) {
    for (size_t n = 0; n < count; ++n)
        product[n] = {a[n].real() * b[n].real() - a[n].imag() * b[n].imag(),
                      a[n].real() * b[n].imag() + a[n].imag() * b[n].real()};
}

void add_power(const Complex* paths, float* __restrict power, size_t count) {
    for (size_t n = 0; n < count; ++n)
        power[n] += paths[n].real() * paths[n].real() + paths[n].imag() * paths[n].imag();
}

}  // namespace

void correlate_roots(std::span<const Complex> received, std::span<const Complex> spectra,
                     size_t length, size_t lags, float* power) {
    const modemkit::Fft inverse(lags, modemkit::Fft::kInverse);
    modemkit::Buffer<Complex> product(lags), paths(lags);
    for (size_t root = 0; root < spectra.size(); root += length, power += lags) {
        std::fill_n(power, lags, 0.f);
        for (size_t antenna = 0; antenna < received.size(); antenna += length) {
            modemkit::vectorised<multiply>(&received[antenna], &spectra[root], product.data(),
                                           length);
            inverse(product.data(), paths.data());
            modemkit::vectorised<add_power>(paths.data(), power, lags);
        }
    }
}

}  // namespace satlte
