#include "satlte/equaliser.h"

#include <algorithm>

#include "packs.h"

namespace satlte {
namespace {

using modemkit::require;

constexpr int kRun = 24;  // elements at a time: a multiple of every cycle of precoders
constexpr float kTiny = 1e-20f;

template <class V>
V from_lanes(auto&& lane) {
    if constexpr (kWidth<V> == 4)
        return V{lane(0), lane(1), lane(2), lane(3)};
    else
        return V{lane(0), lane(1), lane(4), lane(5), lane(2), lane(3), lane(6), lane(7)};
}

// A complex number is moved as one double.
using TwoPairs = double __attribute__((vector_size(16)));
using FourPairs = double __attribute__((vector_size(32)));

// How a run's elements lie. Most are close together in one symbol, so that a vector of them shares
// its amplitude and its noise; and most of those are neighbours, which are read as one.
enum Spread { kNeighbours, kClose, kScattered };

template <class V, Spread kSpread>
struct Elements {
    const int32_t* indices;
    uint32_t subcarriers, symbol;  // the latter is not used if they are scattered

    Pack<V> gather(const Complex* plane) const {
        if (kSpread == kNeighbours) return Pack<V>::load(plane + indices[0]);
        const auto half = [&](const int32_t* some) {
            std::conditional_t<kWidth<V> == 4, TwoPairs, FourPairs> values;
            for (int i = 0; i < kWidth<V> / 2; ++i) values[i] = read<double>(plane + some[i]);
            return V(values);
        };
        return Pack<V>::of(half(indices), half(indices + kWidth<V> / 2));
    }

    // Each is one value for all, or a vector.
    auto by_symbol(const float* table) const {
        if constexpr (kSpread != kScattered)
            return table[symbol];
        else
            return from_lanes<V>([&](int i) { return table[indices[i] / subcarriers]; });
    }

    auto by_block(const float* table) const {
        if constexpr (kSpread != kScattered)
            return table[(indices[kWidth<V> / 2] - symbol * subcarriers) / 12];
        else
            return from_lanes<V>([&](int i) { return table[indices[i] % subcarriers / 12]; });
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
Sums<V> sums_of(const auto& run, const Reception& r, const Pack<V>* precoders, auto amplitude) {
    const size_t plane = r.symbols * r.subcarriers;
    Sums<V> sums;
    const auto add = [&](int antenna) {
        Pack<V> a, b;
#pragma GCC unroll 4
        for (int port = 0; port < kPorts; ++port) {
            const Pack<V> h = run.gather(r.response + (antenna * kPorts + port) * plane);
            a = a + h * precoders[port * kLayers];
            if (kLayers == 2) b = b + h * precoders[port * kLayers + 1];
        }
        const auto weight =
            amplitude * run.by_block(r.precision + antenna * size_t(r.subcarriers / 12));
        const auto gain = weight * amplitude;
        const Pack<V> y = run.gather(r.grid + antenna * plane) * weight;
        sums.aa += a.power() * gain;
        sums.ay = sums.ay + y * a.conjugate();
        if (kLayers == 1) return;
        sums.bb += b.power() * gain;
        sums.by = sums.by + y * b.conjugate();
        sums.ab = sums.ab + b * a.conjugate() * gain;
    };
    add(0);  // apart, so that nothing is added to zero
    for (int antenna = 1; antenna < r.antennas; ++antenna) add(antenna);
    return sums;
}

template <class V>
void put(Pack<V> matched, V snr, Complex* symbols, float* weights) {
    snr = snr > all<V>(kTiny) ? snr : all<V>(kTiny);
    (matched * (all<V>(1) / snr)).store(symbols);
    write(weights, lane_order(snr));
}

// One of two symbols that interfere. `cross` is its channel's conjugate times the other's.
template <class V>
void separate(Pack<V> matched, V gain, Pack<V> other, V other_gain, Pack<V> cross, Complex* symbols,
              float* weights) {
    const Pack<V> share = cross * (all<V>(1) / (other_gain + all<V>(1)));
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
    constexpr int kLanes = kWidth<V>, kEntries = kPorts * kLayers;
    const size_t count = elements.size();

    Pack<V> precoders[kRun / kLanes][kEntries];
    for (int entry = 0; entry < kEntries; ++entry) {
        Complex values[kRun];
        for (int i = 0; i < kRun; ++i)
            values[i] = precoding.matrices[i % precoding.cycle * kEntries + entry];
        for (int i = 0; i < kRun; i += kLanes)
            precoders[i / kLanes][entry] = Pack<V>::load(values + i);
    }

    const auto solve = [&](auto run, Complex* x, float* snrs, size_t apart) {
        for (int i = 0; i < kRun; i += kLanes, run.indices += kLanes) {
            const auto s = sums_of<kPorts, kLayers>(run, r, precoders[i / kLanes],
                                                    run.by_symbol(precoding.amplitudes));
            if (kLayers == 1) {
                put(s.ay, s.aa, x + i, snrs + i);
            } else if (precoding.alamouti) {
                solve_pairs(s, x + i, snrs + i);
            } else {
                separate(s.ay, s.aa, s.by, s.bb, s.ab, x + i, snrs + i);
                separate(s.by, s.bb, s.ay, s.aa, s.ab.conjugate(), x + apart + i, snrs + apart + i);
            }
        }
    };
    const uint32_t width = r.subcarriers, plane = r.symbols * width;
    uint32_t symbol = 0;
    const auto step = [&](const int32_t* first, Complex* x, float* snrs, size_t apart) {
        uint32_t low = first[0], high = low + kRun - 1, gaps = 0;
#pragma omp simd reduction(| : gaps)
        for (int i = 0; i < kRun; ++i) gaps |= first[i] - low - i;
        if (gaps) {
            high = low;
#pragma omp simd reduction(min : low) reduction(max : high)
            for (int i = 0; i < kRun; ++i) {
                low = std::min<uint32_t>(low, first[i]);
                high = std::max<uint32_t>(high, first[i]);
            }
        }
        require(low < plane && high < plane, "an element lies outside the grid");
        if (low - symbol * width >= width) symbol = low / width;
        if (high - low >= 2 * kRun || high - symbol * width >= width)
            solve(Elements<V, kScattered>{first, width, 0}, x, snrs, apart);
        else if (gaps)
            solve(Elements<V, kClose>{first, width, symbol}, x, snrs, apart);
        else
            solve(Elements<V, kNeighbours>{first, width, symbol}, x, snrs, apart);
    };

    // The last elements, which do not fill a run, go through these.
    const size_t rest = count % kRun, whole = count - rest;
    int32_t last[kRun] = {};
    Complex last_symbols[2 * kRun];
    float last_weights[2 * kRun];
    std::copy_n(elements.data() + whole, rest, last);
    for (size_t i = 0; i < count; i += kRun) {
        const bool full = i < whole;
        step(full ? &elements[i] : last, full ? symbols + i : last_symbols,
             full ? weights + i : last_weights, full ? count : kRun);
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
    require(reception.antennas > 0, "there must be an antenna");
    require(precoding.cycle > 0 && kRun % precoding.cycle == 0, "the cycle must divide 24");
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
