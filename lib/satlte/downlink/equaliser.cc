#include "satlte/equaliser.h"

#include <cstring>

#include "modemkit/vectorised.h"
#include "phasors.h"

namespace satlte {
namespace {

using modemkit::require;

constexpr int kRun = 16;    // elements at a time
constexpr int kPhases = 3;  // runs after which every cycle of precoders repeats
constexpr int kMostPorts = 4;
constexpr float kTiny = 1e-20f;

#define EACH(i) _Pragma("omp simd") for (int i = 0; i < kRun; ++i)

struct alignas(64) Split {
    float re[kRun], im[kRun];
};

// Most runs are neighbours in one symbol: they are read in place, and share their noise.
template <bool kNeighbours>
struct Run {
    const int32_t* elements;
    int32_t rows[kRun], blocks[kRun];

    Run(const int32_t* first, float per_row, int subcarriers) : elements(first) {
        for (int i = 0; i < (kNeighbours ? 1 : kRun); ++i) {
            const int element = first[kNeighbours ? kRun / 2 : i];
            rows[i] = (element + 0.5f) * per_row;
            blocks[i] = (element - rows[i] * subcarriers + 0.5f) * (1.f / 12);
        }
    }

    Split gather(const Complex* plane) const {
        alignas(64) double copies[kRun];
        float copy[2 * kRun];
        const float* x = kNeighbours ? floats(plane + elements[0]) : copy;
        if (!kNeighbours) {
            EACH(i) std::memcpy(&copies[i], plane + elements[i], sizeof(double));
            std::memcpy(copy, copies, sizeof copy);
        }
        Split values;
        EACH(i) values.re[i] = x[2 * i], values.im[i] = x[2 * i + 1];
        return values;
    }

    void look_up(const float* table, const int32_t* index, float* out) const {
        EACH(i) out[i] = table[index[kNeighbours ? 0 : i]];
    }
};

// For layers a and b with channels A and B, summed over the antennas and divided by the noise:
// |A|^2, |B|^2, A* B, A* y and B* y.
struct Sums {
    Split ab, ay, by;
    float aa[kRun], bb[kRun];
};

// sum += weight a* b
void add_product(const Split& a, const Split& b, const float* weight, Split& sum) {
    EACH(i) {
        sum.re[i] += weight[i] * (a.re[i] * b.re[i] + a.im[i] * b.im[i]);
        sum.im[i] += weight[i] * (a.re[i] * b.im[i] - a.im[i] * b.re[i]);
    }
}

void add_power(const Split& a, const float* weight, float* sum) {
    EACH(i) sum[i] += weight[i] * (a.re[i] * a.re[i] + a.im[i] * a.im[i]);
}

// `precoders` are conjugated.
template <int kLayers>
Sums sums_of(const auto& run, const Reception& r, const Split* precoders, const float* amplitudes) {
    const size_t plane = r.symbols * r.subcarriers;
    float amplitude[kRun], precision[kRun];
    run.look_up(amplitudes, run.rows, amplitude);
    Sums sums;
    EACH(i) {
        sums.aa[i] = sums.ay.re[i] = sums.ay.im[i] = 0;
        sums.bb[i] = sums.by.re[i] = sums.by.im[i] = sums.ab.re[i] = sums.ab.im[i] = 0;
    }
    for (int antenna = 0; antenna < r.antennas; ++antenna) {
        Split a, b;
        EACH(i) a.re[i] = a.im[i] = b.re[i] = b.im[i] = 0;
        for (int port = 0; port < r.ports; ++port) {
            const Split h = run.gather(r.response + (antenna * r.ports + port) * plane);
            add_product(precoders[port * kLayers], h, amplitude, a);
            if (kLayers == 2) add_product(precoders[port * kLayers + 1], h, amplitude, b);
        }
        const Split y = run.gather(r.grid + antenna * plane);
        run.look_up(r.precision + antenna * (r.subcarriers / 12), run.blocks, precision);
        add_power(a, precision, sums.aa);
        add_product(a, y, precision, sums.ay);
        if (kLayers == 1) continue;
        add_power(b, precision, sums.bb);
        add_product(b, y, precision, sums.by);
        add_product(a, b, precision, sums.ab);
    }
    return sums;
}

struct Estimate {
    float re, im, snr;
};

// One of two symbols that interfere. `cross` is its channel's conjugate times the other's.
Estimate separate(float gain, float other_gain, float cross_re, float cross_im, float re, float im,
                  float other_re, float other_im) {
    const float share = 1 / (other_gain + 1), c = cross_re * share, s = cross_im * share;
    const float snr = std::max(gain - c * cross_re - s * cross_im, kTiny), unbias = 1 / snr;
    return {(re - c * other_re + s * other_im) * unbias,
            (im - c * other_im - s * other_re) * unbias, snr};
}

void solve_one(const Sums& s, float* x, float* weights) {
    EACH(i) {
        const float unbias = 1 / (s.aa[i] + kTiny);
        x[2 * i] = s.ay.re[i] * unbias, x[2 * i + 1] = s.ay.im[i] * unbias;
        weights[i] = s.aa[i];
    }
}

void solve_two(const Sums& s, size_t apart, float* x, float* weights) {
    EACH(i) {
        const auto [re, im, snr] = separate(s.aa[i], s.bb[i], s.ab.re[i], s.ab.im[i], s.ay.re[i],
                                            s.ay.im[i], s.by.re[i], s.by.im[i]);
        x[2 * i] = re, x[2 * i + 1] = im, weights[i] = snr;
    }
    x += 2 * apart, weights += apart;
    EACH(i) {
        const auto [re, im, snr] = separate(s.bb[i], s.aa[i], s.ab.re[i], -s.ab.im[i], s.by.re[i],
                                            s.by.im[i], s.ay.re[i], s.ay.im[i]);
        x[2 * i] = re, x[2 * i + 1] = im, weights[i] = snr;
    }
}

// y0 = A0 x0 - B0 x1* and y1* = B1* x0 + A1* x1* are two equations for x0 and x1*.
void solve_pairs(const Sums& s, float* x, float* weights) {
#pragma omp simd
    for (int pair = 0; pair < kRun / 2; ++pair) {
        const int i = 2 * pair, j = i + 1;
        const float gain0 = s.aa[i] + s.bb[j], gain1 = s.bb[i] + s.aa[j];
        const float c = s.ab.re[j] - s.ab.re[i], d = s.ab.im[j] - s.ab.im[i];
        const float re0 = s.ay.re[i] + s.by.re[j], im0 = s.ay.im[i] - s.by.im[j];
        const float re1 = s.ay.re[j] - s.by.re[i], im1 = -s.ay.im[j] - s.by.im[i];
        const auto [x0, y0, snr0] = separate(gain0, gain1, c, d, re0, im0, re1, im1);
        const auto [x1, y1, snr1] = separate(gain1, gain0, c, -d, re1, im1, re0, im0);
        x[4 * pair] = x0, x[4 * pair + 1] = y0, x[4 * pair + 2] = x1, x[4 * pair + 3] = -y1;
        weights[i] = snr0, weights[j] = snr1;
    }
}

template <int kLayers>
void equalise_all(const Reception r, const Precoding precoding, std::span<const int32_t> elements,
                  Complex* symbols, float* weights) {
    uint32_t highest = 0;
    for (const uint32_t element : elements) highest = std::max(highest, element);
    require(highest < uint32_t(r.symbols * r.subcarriers), "an element lies outside the grid");

    const int entries = r.ports * kLayers;
    Split precoders[kPhases][kMostPorts * kLayers];
    for (int i = 0, turn = 0; i < kPhases * kRun;
         ++i, turn = turn + 1 < precoding.cycle ? turn + 1 : 0)
        for (int entry = 0; entry < entries; ++entry) {
            const Complex value = precoding.matrices[turn * entries + entry];
            precoders[i / kRun][entry].re[i % kRun] = value.real();
            precoders[i / kRun][entry].im[i % kRun] = -value.imag();
        }

    const float per_row = 1.f / r.subcarriers;
    const auto step = [&](const int32_t* first, int phase, size_t apart, Complex* x, float* snrs) {
        int differs = int((first[0] + 0.5f) * per_row) - int((first[kRun - 1] + 0.5f) * per_row);
#pragma omp simd reduction(| : differs)
        for (int i = 0; i < kRun; ++i) differs |= first[i] - first[0] - i;
        const auto finish = [&](const auto& run) {
            const Sums sums = sums_of<kLayers>(run, r, precoders[phase], precoding.amplitudes);
            if (kLayers == 1) return solve_one(sums, floats(x), snrs);
            if (precoding.alamouti) return solve_pairs(sums, floats(x), snrs);
            solve_two(sums, apart, floats(x), snrs);
        };
        if (differs) return finish(Run<false>(first, per_row, r.subcarriers));
        finish(Run<true>(first, per_row, r.subcarriers));
    };
    const size_t count = elements.size(), rest = count % kRun, whole = count - rest;
    for (size_t i = 0; i < whole; i += kRun)
        step(&elements[i], i / kRun % kPhases, count, symbols + i, weights + i);
    if (!rest) return;
    int32_t last[kRun] = {};
    Complex x[2 * kRun];
    float snrs[2 * kRun];
    std::copy_n(&elements[whole], rest, last);
    step(last, whole / kRun % kPhases, kRun, x, snrs);
    for (int stream = 0; stream < (precoding.alamouti ? 1 : kLayers); ++stream) {
        std::copy_n(x + stream * kRun, rest, symbols + stream * count + whole);
        std::copy_n(snrs + stream * kRun, rest, weights + stream * count + whole);
    }
}

}  // namespace

void equalise(const Reception& reception, const Precoding& precoding,
              std::span<const int32_t> elements, Complex* symbols, float* weights) {
    require(reception.ports <= kMostPorts && (precoding.layers == 1 || precoding.layers == 2),
            "there are at most four ports, and one or two layers");
    require(reception.subcarriers % 12 == 0 && 1. * reception.symbols * reception.subcarriers < 1e5,
            "the grid must be a subframe of whole blocks");
    require(precoding.cycle > 0 && kPhases * kRun % precoding.cycle == 0,
            "the cycle must divide 48");
    require(!precoding.alamouti || (precoding.layers == 2 && elements.size() % 2 == 0),
            "transmit diversity takes pairs of elements");
    if (precoding.layers == 1)
        modemkit::vectorised<equalise_all<1>>(reception, precoding, elements, symbols, weights);
    else
        modemkit::vectorised<equalise_all<2>>(reception, precoding, elements, symbols, weights);
}

}  // namespace satlte
