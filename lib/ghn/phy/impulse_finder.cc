#include "ghn/impulses.h"

namespace ghn {
namespace {

// Marks each run of kLength samples whose mean power is above `least`, and returns how many.
template <int kLength>
int keep_runs(float* power, float* kept, int size, float least, float mean) {
    alignas(64) float sums[4096 / kLength];
    int count = 0;
    for (int run = 0; run < size / kLength; ++run) {
        float sum = 0;
        for (int n = 0; n < kLength; ++n) sum += power[run * kLength + n];
        count += (sums[run] = sum) > least * kLength;
    }
    for (int run = 0; count && run < size / kLength; ++run) {
        if (!(sums[run] > least * kLength)) continue;
        // Those that are kept already are no reason to keep the others.
        std::fill_n(kept + run * kLength, kLength, 1.f);
        std::fill_n(power + run * kLength, kLength, mean);
    }
    return count;
}

// Sets all but the samples that stand out to zero. False if that is all of them.
bool keep_outstanding(Complex* samples, int size) {
    alignas(64) float power[4096], kept[4096];
    float mean = 0;
    for (int n = 0; n < size; ++n) {
        mean += power[n] = norm(load(samples, n));
        kept[n] = 0;
    }
    mean /= size;
    int count = keep_runs<1>(power, kept, size, 13 * mean, mean);
    count += keep_runs<4>(power, kept, size, 5 * mean, mean);
    count += keep_runs<32>(power, kept, size, 2 * mean, mean);
    for (int n = 0; count && n < size; ++n) store(samples, n, load(samples, n) * kept[n]);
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
