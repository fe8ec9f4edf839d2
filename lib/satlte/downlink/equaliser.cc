#include "satlte/equaliser.h"

#include <cstring>

#include "modemkit/vectorised.h"
#include "phasors.h"

namespace satlte {
namespace {

using modemkit::require;

constexpr int kBatch = 192;  // elements at a time: a multiple of every cycle of precoders
constexpr int kRun = 16, kMostPorts = 4;
constexpr float kTiny = 1e-20f;

struct alignas(64) Split {
    float re[kBatch], im[kBatch];
};

void clear(auto& values) {
    std::memset(&values, 0, sizeof values);
}

// A batch of elements. Most runs of them are neighbours, and are copied as one.
struct Batch {
    const int32_t* elements;
    int count;
    bool adjacent[kBatch / kRun];
    alignas(64) int32_t rows[kBatch], blocks[kBatch];

    Batch(const int32_t* first, int size, int subcarriers) : elements(first), count(size) {
        const float per_row = 1.f / subcarriers;
#pragma omp simd
        for (int i = 0; i < size; ++i) {
            rows[i] = (first[i] + 0.5f) * per_row;
            blocks[i] = (first[i] - rows[i] * subcarriers + 0.5f) * (1.f / 12);
        }
        for (int i = 0; i < size; i += kRun) {
            int differs = i + kRun > size || rows[i] != rows[i + kRun - 1];
            if (!differs)
#pragma omp simd reduction(| : differs)
                for (int j = 0; j < kRun; ++j) differs |= first[i + j] - first[i] - j;
            adjacent[i / kRun] = !differs;
        }
    }

    void gather(const Complex* plane, Complex* out) const {
        for (int i = 0; i < count; i += kRun)
            if (adjacent[i / kRun])
                std::memcpy(out + i, plane + elements[i], kRun * sizeof(Complex));
            else
                for (int j = i; j < std::min(i + kRun, count); ++j)
                    std::memcpy(out + j, plane + elements[j], sizeof(Complex));
    }

    // Neighbours take the value of their middle one.
    void look_up(const float* table, const int32_t* index, float* out) const {
        for (int i = 0; i < count; i += kRun)
            if (adjacent[i / kRun])
                std::fill_n(out + i, kRun, table[index[i + kRun / 2]]);
            else
                for (int j = i; j < std::min(i + kRun, count); ++j) out[j] = table[index[j]];
    }
};

// For layers a and b with channels A and B, summed over the antennas and divided by the noise:
// |A|^2, |B|^2, A* B, A* y and B* y.
struct alignas(64) Sums {
    float aa[kBatch], bb[kBatch];
    Split ab, ay, by;
};

void add_port(const Complex* response, const Split& precoder, const float* amplitude, int count,
              Split& layer) {
    const float* h = floats(response);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        layer.re[i] += amplitude[i] * (h[2 * i] * precoder.re[i] - h[2 * i + 1] * precoder.im[i]);
        layer.im[i] += amplitude[i] * (h[2 * i] * precoder.im[i] + h[2 * i + 1] * precoder.re[i]);
    }
}

void match(const Split& h, const Complex* received, const float* precision, int count, float* gain,
           Split& matched) {
    const float* y = floats(received);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float re = h.re[i] * precision[i], im = h.im[i] * precision[i];
        gain[i] += re * h.re[i] + im * h.im[i];
        matched.re[i] += re * y[2 * i] + im * y[2 * i + 1];
        matched.im[i] += re * y[2 * i + 1] - im * y[2 * i];
    }
}

void couple(const Split& a, const Split& b, const float* precision, int count, Split& ab) {
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        ab.re[i] += precision[i] * (a.re[i] * b.re[i] + a.im[i] * b.im[i]);
        ab.im[i] += precision[i] * (a.re[i] * b.im[i] - a.im[i] * b.re[i]);
    }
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

void solve_one(const Sums& s, int count, float* x, float* weights) {
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float unbias = 1 / (s.aa[i] + kTiny);
        x[2 * i] = s.ay.re[i] * unbias, x[2 * i + 1] = s.ay.im[i] * unbias;
        weights[i] = s.aa[i];
    }
}

void solve_two(const Sums& s, int count, size_t apart, float* x, float* weights) {
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const auto [re, im, snr] = separate(s.aa[i], s.bb[i], s.ab.re[i], s.ab.im[i], s.ay.re[i],
                                            s.ay.im[i], s.by.re[i], s.by.im[i]);
        x[2 * i] = re, x[2 * i + 1] = im, weights[i] = snr;
    }
    x += 2 * apart, weights += apart;
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const auto [re, im, snr] = separate(s.bb[i], s.aa[i], s.ab.re[i], -s.ab.im[i], s.by.re[i],
                                            s.by.im[i], s.ay.re[i], s.ay.im[i]);
        x[2 * i] = re, x[2 * i + 1] = im, weights[i] = snr;
    }
}

// y0 = A0 x0 - B0 x1* and y1* = B1* x0 + A1* x1* are two equations for x0 and x1*.
void solve_pairs(const Sums& s, int count, float* x, float* weights) {
#pragma omp simd
    for (int pair = 0; pair < count / 2; ++pair) {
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

void equalise_all(const Reception& r, const Precoding& precoding, std::span<const int32_t> elements,
                  Complex* symbols, float* weights) {
    const int plane = r.symbols * r.subcarriers, layers = precoding.layers;
    uint32_t highest = 0;
    for (const uint32_t element : elements) highest = std::max(highest, element);
    require(highest < uint32_t(plane), "an element lies outside the grid");

    Split precoders[kMostPorts * 2];
    for (int entry = 0; entry < r.ports * layers; ++entry)
        for (int turn = 0; turn < precoding.cycle; ++turn) {
            const Complex value = precoding.matrices[turn * r.ports * layers + entry];
            for (size_t i = turn; i < std::min<size_t>(kBatch, elements.size());
                 i += precoding.cycle)
                precoders[entry].re[i] = value.real(), precoders[entry].im[i] = value.imag();
        }

    alignas(64) Complex values[kBatch];
    alignas(64) float amplitude[kBatch], precision[kBatch];
    for (size_t done = 0; done < elements.size(); done += kBatch) {
        const int count = std::min<size_t>(kBatch, elements.size() - done);
        const Batch batch(&elements[done], count, r.subcarriers);
        batch.look_up(precoding.amplitudes, batch.rows, amplitude);
        Sums sums;
        clear(sums.aa), clear(sums.ay);
        if (layers == 2) clear(sums.bb), clear(sums.ab), clear(sums.by);
        for (int antenna = 0; antenna < r.antennas; ++antenna) {
            Split channels[2];
            for (int layer = 0; layer < layers; ++layer) clear(channels[layer]);
            for (int port = 0; port < r.ports; ++port) {
                batch.gather(r.response + size_t(antenna * r.ports + port) * plane, values);
                for (int layer = 0; layer < layers; ++layer)
                    add_port(values, precoders[port * layers + layer], amplitude, count,
                             channels[layer]);
            }
            batch.gather(r.grid + size_t(antenna) * plane, values);
            batch.look_up(r.precision + antenna * r.subcarriers / 12, batch.blocks, precision);
            match(channels[0], values, precision, count, sums.aa, sums.ay);
            if (layers == 1) continue;
            match(channels[1], values, precision, count, sums.bb, sums.by);
            couple(channels[0], channels[1], precision, count, sums.ab);
        }
        if (layers == 1)
            solve_one(sums, count, floats(symbols + done), weights + done);
        else if (precoding.alamouti)
            solve_pairs(sums, count, floats(symbols + done), weights + done);
        else
            solve_two(sums, count, elements.size(), floats(symbols + done), weights + done);
    }
}

}  // namespace

void equalise(const Reception& reception, const Precoding& precoding,
              std::span<const int32_t> elements, Complex* symbols, float* weights) {
    require(reception.ports <= kMostPorts && (precoding.layers == 1 || precoding.layers == 2),
            "there are at most four ports, and one or two layers");
    require(reception.subcarriers % 12 == 0 && 1. * reception.symbols * reception.subcarriers < 1e5,
            "the grid must be a subframe of whole blocks");
    require(precoding.cycle > 0 && kBatch % precoding.cycle == 0, "the cycle must divide 192");
    require(!precoding.alamouti || (precoding.layers == 2 && elements.size() % 2 == 0),
            "transmit diversity takes pairs of elements");
    modemkit::vectorised<equalise_all>(reception, precoding, elements, symbols, weights);
}

}  // namespace satlte
