#include "ghn/impulses.h"

namespace ghn {
namespace {

// A run of so many samples stands out at this many times the mean power.
struct Run {
    int length;
    float least;
};
constexpr Run kRuns[] = {{1, 13}, {4, 5}, {32, 2}};

// Sets all but the samples that stand out to zero. False if that is all of them.
bool keep_outstanding(Complex* samples, int size) {
    alignas(64) float power[4096], kept[4096];
    float mean = 0, count = 0;
    for (int n = 0; n < size; ++n) {
        mean += power[n] = norm(load(samples, n));
        kept[n] = 0;
    }
    mean /= size;
    for (const auto [length, least] : kRuns) {
        for (int first = 0; first < size; first += length) {
            float sum = 0;
            for (int n = first; n < first + length; ++n) sum += power[n];
            if (!(sum > least * length * mean)) continue;
            ++count;
            // Those that are kept already are no reason to keep the others.
            std::fill_n(kept + first, length, 1.f);
            std::fill_n(power + first, length, mean);
        }
    }
    for (int n = 0; n < size; ++n) store(samples, n, load(samples, n) * kept[n]);
    return count > 0;
}

void interleave(const Tones& tones, Complex* out) {
    GHN_INDEPENDENT
    for (int k = 0; k < tones.size(); ++k) store(out, k, tones[k]);
}

void assign(const Complex* values, Tones& tones) {
    tones.assign(values);
}

}  // namespace

ImpulseFinder::ImpulseFinder(int size)
    : forward_(size, Fft::kForward),
      inverse_(size, Fft::kInverse),
      spectrum_(size),
      samples_(size) {}

bool ImpulseFinder::isolate(Tones& errors) {
    vectorised<interleave>(errors, spectrum_.data());
    inverse_(spectrum_.data(), samples_.data());
    if (!vectorised<keep_outstanding>(samples_.data(), errors.size())) {
        errors.clear();
        return false;
    }
    forward_(samples_.data(), spectrum_.data());
    vectorised<assign>(spectrum_.data(), errors);
    return true;
}

}  // namespace ghn
