#include "satlte/equaliser.h"

#include <algorithm>

#include "packs.h"

namespace satlte {
namespace {

using modemkit::require;

constexpr int kPeriod = 24;  // elements after which every cycle of precoders repeats
constexpr float kTiny = 1e-20f;

template <class V>
V from_lanes(auto&& lane) {
    if constexpr (kWidth<V> == 4)
        return V{lane(0), lane(1), lane(2), lane(3)};
    else
        return V{lane(0), lane(1), lane(4), lane(5), lane(2), lane(3), lane(6), lane(7)};
}

// Elements that fill a vector. Most lie close together in one symbol, and so share their amplitude
// and their noise; and most of those are neighbours, which are read as one.
template <class V>
struct Run {
    static constexpr int kLast = kWidth<V> - 1;
    const int32_t* elements;
    const Reception& reception;
    int row, block;
    bool close, neighbours;

    // `symbol` is a guess at the first element's, and is corrected.
    Run(const int32_t* first, const Reception& r, bool rising, int& symbol)
        : elements(first), reception(r) {
        uint32_t subcarrier = first[0] - symbol * r.subcarriers;
        if (subcarrier >= uint32_t(r.subcarriers)) {
            symbol = first[0] / r.subcarriers;
            subcarrier = first[0] % r.subcarriers;
        }
        const uint32_t span = first[kLast] - first[0];
        close = rising && span < 12 && subcarrier + span < uint32_t(r.subcarriers);
        neighbours = close && span == kLast;
        row = symbol, block = (subcarrier + span / 2) / 12;
    }

    Pack<V> gather(const Complex* plane) const {
        if (neighbours) return Pack<V>::load(plane + elements[0]);
        typedef double Doubles __attribute__((vector_size(sizeof(V))));
        const auto half = [&](const int32_t* e) {
            const auto at = [&](int i) { return read<double>(plane + e[i]); };
            if constexpr (kWidth<V> == 4)
                return V(Doubles{at(0), at(1)});
            else
                return V(Doubles{at(0), at(1), at(2), at(3)});
        };
        return Pack<V>::of(half(elements), half(elements + kWidth<V> / 2));
    }

    V by_symbol(const float* table) const {
        if (close) return V{} + table[row];
        return from_lanes<V>([&](int i) { return table[elements[i] / reception.subcarriers]; });
    }

    V by_block(const float* table) const {
        if (close) return V{} + table[block];
        return from_lanes<V>(
            [&](int i) { return table[elements[i] % reception.subcarriers / 12]; });
    }
};

// For layers a and b with channels A and B, summed over the antennas and divided by the noise:
// |A|^2, |B|^2, A* B, A* y and B* y.
template <class V>
struct Sums {
    V aa{}, bb{};
    Pack<V> ab, ay, by;
};

template <int kPorts, int kLayers, class V>
Sums<V> sums_of(const Run<V>& run, const Reception& r, const Pack<V>* precoders, V amplitude) {
    const size_t plane = r.symbols * r.subcarriers;
    Sums<V> sums;
    for (int antenna = 0; antenna < r.antennas; ++antenna) {
        Pack<V> a, b;
#pragma GCC unroll 4
        for (int port = 0; port < kPorts; ++port) {
            const Pack<V> h = run.gather(r.response + (antenna * kPorts + port) * plane);
            a = a + h * precoders[port * kLayers];
            if (kLayers == 2) b = b + h * precoders[port * kLayers + 1];
        }
        const V weight = amplitude * run.by_block(r.precision + antenna * (r.subcarriers / 12));
        const V gain = weight * amplitude;
        const Pack<V> y = run.gather(r.grid + antenna * plane) * weight;
        sums.aa += a.power() * gain;
        sums.ay = sums.ay + y * a.conjugate();
        if (kLayers == 1) continue;
        sums.bb += b.power() * gain;
        sums.by = sums.by + y * b.conjugate();
        sums.ab = sums.ab + b * a.conjugate() * gain;
    }
    return sums;
}

template <class V>
void put(Pack<V> matched, V snr, Complex* symbols, float* weights) {
    snr = snr > kTiny ? snr : V{} + kTiny;
    (matched * (1 / snr)).store(symbols);
    write(weights, lane_order(snr));
}

// One of two symbols that interfere. `cross` is its channel's conjugate times the other's.
template <class V>
void separate(Pack<V> matched, V gain, Pack<V> other, V other_gain, Pack<V> cross, Complex* symbols,
              float* weights) {
    const Pack<V> share = cross * (1 / (other_gain + 1));
    put(matched - share * other, gain - (share * cross.conjugate()).re, symbols, weights);
}

// y0 = A0 x0 - B0 x1* and y1* = B1* x0 + A1* x1* are two equations for x0 and x1*.
template <class V>
void solve_pairs(const Sums<V>& s, Complex* symbols, float* weights) {
    const auto swapped = [](V x) { return mix<1, 0, 3, 2>(x, x); };
    const auto partner = [&](Pack<V> z) { return Pack<V>{swapped(z.re), swapped(z.im)}; };
    const V sign = from_lanes<V>([](int i) { return i % 2 ? -1.f : 1.f; });
    const V gain = s.aa + swapped(s.bb);
    const Pack<V> matched = s.ay + partner(s.by).conjugate() * sign;
    separate(matched, gain, partner(matched).conjugate(), swapped(gain),
             (partner(s.ab) - s.ab) * sign, symbols, weights);
}

template <int kPorts, int kLayers, class V>
void equalise_all(const Reception r, const Precoding precoding, std::span<const int32_t> elements,
                  Complex* symbols, float* weights) {
    constexpr int kRun = kWidth<V>, kEntries = kPorts * kLayers;
    const size_t count = elements.size();
    uint32_t highest = count ? elements[0] : 0, falls = 0;
    for (size_t i = 1; i < count; ++i) {
        highest = std::max<uint32_t>(highest, elements[i]);
        falls |= elements[i] <= elements[i - 1];
    }
    require(highest < uint32_t(r.symbols * r.subcarriers), "an element lies outside the grid");

    Pack<V> precoders[kPeriod / kRun][kEntries];
    for (int entry = 0; entry < kEntries; ++entry) {
        Complex values[kPeriod];
        for (int i = 0; i < kPeriod; ++i)
            values[i] = precoding.matrices[i % precoding.cycle * kEntries + entry];
        for (int i = 0; i < kPeriod; i += kRun)
            precoders[i / kRun][entry] = Pack<V>::load(values + i);
    }

    int32_t last[kRun] = {};  // the elements that do not fill a vector, and their results
    Complex last_symbols[2 * kRun];
    float last_weights[2 * kRun];
    const size_t rest = count % kRun, whole = count - rest;
    std::copy_n(elements.data() + whole, rest, last);
    int symbol = 0, phase = 0;
    for (size_t i = 0; i < count; i += kRun, phase = phase + 1 < kPeriod / kRun ? phase + 1 : 0) {
        const bool full = i < whole;
        const Run<V> run(full ? &elements[i] : last, r, full && !falls, symbol);
        const auto s =
            sums_of<kPorts, kLayers>(run, r, precoders[phase], run.by_symbol(precoding.amplitudes));
        Complex* x = full ? symbols + i : last_symbols;
        float* snrs = full ? weights + i : last_weights;
        if (kLayers == 1) {
            put(s.ay, s.aa, x, snrs);
        } else if (precoding.alamouti) {
            solve_pairs(s, x, snrs);
        } else {
            const size_t apart = full ? count : kRun;
            separate(s.ay, s.aa, s.by, s.bb, s.ab, x, snrs);
            separate(s.by, s.bb, s.ay, s.aa, s.ab.conjugate(), x + apart, snrs + apart);
        }
    }
    for (int stream = 0; stream < (precoding.alamouti ? 1 : kLayers); ++stream) {
        std::copy_n(last_symbols + stream * kRun, rest, symbols + stream * count + whole);
        std::copy_n(last_weights + stream * kRun, rest, weights + stream * count + whole);
    }
}

template <int kPorts, int kLayers>
bool equalise_if(const Reception& reception, const Precoding& precoding, auto... arguments) {
    if (reception.ports != kPorts || precoding.layers != kLayers) return false;
    with_vectors(
        [&]<class V>(V) { equalise_all<kPorts, kLayers, V>(reception, precoding, arguments...); });
    return true;
}

}  // namespace

void equalise(const Reception& reception, const Precoding& precoding,
              std::span<const int32_t> elements, Complex* symbols, float* weights) {
    require(reception.subcarriers % 12 == 0 && 1. * reception.symbols * reception.subcarriers < 1e9,
            "the grid must be a subframe of whole blocks");
    require(precoding.cycle > 0 && kPeriod % precoding.cycle == 0, "the cycle must divide 24");
    require(!precoding.alamouti || (precoding.layers == 2 && elements.size() % 2 == 0),
            "transmit diversity takes pairs of elements");
    const auto run = [&](const auto&... all) {
        return equalise_if<1, 1>(all...) || equalise_if<2, 1>(all...) ||
               equalise_if<2, 2>(all...) || equalise_if<4, 2>(all...);
    };
    require(run(reception, precoding, elements, symbols, weights),
            "one layer takes 1 or 2 ports, and two take 2 or 4");
}

}  // namespace satlte
