#include "satlte/estimator.h"

#include <numbers>

#include "modemkit/vectorised.h"
#include "packs.h"
#include "phasors.h"

namespace satlte {
namespace {

using modemkit::require, modemkit::vectorised;
using std::numbers::pi;

constexpr int kChunk = WienerFilter::kChunk, kBlock = 12;
constexpr double kLeastNoise = 1e-5;  // of the signal's power

PilotLayout checked(PilotLayout layout) {
    require(layout.spacing > 0 && kBlock % layout.spacing == 0, "the spacing must divide 12");
    require(layout.subcarriers >= kChunk && layout.subcarriers % kBlock == 0 &&
                layout.subcarriers < 1 << 16,
            "the band must be four or more whole blocks");
    require(!layout.combs.empty(), "there must be a port");
    for (const auto& [symbols, offsets] : layout.combs) {
        require(!symbols.empty() && symbols.size() == offsets.size(), "each symbol has an offset");
        for (size_t s = 0; s < symbols.size(); ++s)
            require(size_t(symbols[s]) < layout.times.size() && 0 <= offsets[s] &&
                        offsets[s] < layout.spacing,
                    "a pilot must lie within the grid");
    }
    return layout;
}

// `pilots` is (rows, count), and `modes` is (modes, subcarriers).
template <class V>
void find_modes(const WienerFilter& filter, const Complex* pilots, Complex* modes) {
    constexpr int kSums = 6, kPart = kSums * kWidth<V>;  // of a chunk, whose sums stay in registers
    const int taps = filter.rows * filter.span;
    for (int mode = 0; mode < filter.modes; ++mode, modes += filter.subcarriers)
        for (const auto [subcarrier, first, kind] : filter.chunks)
            for (int part = 0; part < kChunk; part += kPart) {
                const float* weights =
                    &filter.weights[(kind * filter.modes + mode) * taps * kChunk + part];
                Pack<V> s0, s1, s2, s3, s4, s5;
                for (int row = 0; row < filter.rows; ++row)
                    for (int m = 0; m < filter.span; ++m, weights += kChunk) {
                        const float* value = floats(pilots + row * filter.pilots + first + m);
                        const float re = value[0], im = value[1];
                        const float* next = weights;
                        const auto add = [&](Pack<V>& sum) {
                            const V some = read<V>(std::exchange(next, next + kWidth<V>));
                            sum.re += some * re, sum.im += some * im;
                        };
                        add(s0), add(s1), add(s2), add(s3), add(s4), add(s5);
                    }
                Complex* out = modes + subcarrier + part;
                const auto put = [&](Pack<V> sum) {
                    Pack<V>{lane_order(sum.re), lane_order(sum.im)}.store(
                        std::exchange(out, out + kWidth<V>));
                };
                put(s0), put(s1), put(s2), put(s3), put(s4), put(s5);
            }
}

// A symbol's response: the sum of the modes, each by its factor. Subcarriers come in fours.
template <class V, int kModes = WienerFilter::kMostModes>
void sum_modes(const Complex* modes, const float* shape, int count, Complex rotation,
               int subcarriers, Complex* out) {
    if constexpr (kModes > 1)
        if (count < kModes)
            return sum_modes<V, kModes - 1>(modes, shape, count, rotation, subcarriers, out);
    const V cosine = all<V>(rotation.real()), sine = all<V>(rotation.imag());
    const V turn = mix<0, 4, 0, 4>(-sine, sine);
    V factors[kModes] = {};
    for (int mode = 0; mode < kModes; ++mode) factors[mode] = all<V>(shape[mode]);
    for (int k = 0; k < subcarriers; k += kWidth<V> / 2) {
        V sum = read<V>(modes + k) * factors[0];
#pragma GCC unroll 4
        for (int mode = 1; mode < kModes; ++mode)
            sum += read<V>(modes + mode * subcarriers + k) * factors[mode];
        write(out + k, sum * cosine + mix<1, 0, 3, 2>(sum, sum) * turn);
    }
}

// Adds the squared error of the estimate at each pilot to the sum of its block.
void add_misfit(const Comb& comb, const PilotLayout& layout, const Complex* pilots,
                const Complex* response, std::span<float> misfit) {
    for (size_t row = 0; row < comb.symbols.size(); ++row) {
        const Complex* fit = response + comb.symbols[row] * layout.subcarriers + comb.offsets[row];
        for (float& sum : misfit)
            for (int k = 0; k < kBlock; k += layout.spacing, fit += layout.spacing)
                sum += std::norm(*pilots++ - *fit);
    }
}

float mean_power(const Complex* values, int count) {
    const float* x = floats(values);
    float sum = 0;
    for (int i = 0; i < 2 * count; ++i) sum += x[i] * x[i];
    return sum / count;
}

// A block's noise is that of itself and its neighbours. It is drawn towards the mean as far as
// chance explains the differences, given that each block's is a mean of `samples` values.
void smooth(std::span<const float> noise, double mean, double samples, float* out) {
    const int blocks = noise.size();
    float spread = 0;
    for (int b = 0; b < blocks; ++b) {
        out[b] =
            (noise[std::max(b - 1, 0)] + 2 * noise[b] + noise[std::min(b + 1, blocks - 1)]) / 4;
        spread += (out[b] / mean - 1) * (out[b] / mean - 1) / blocks;
    }
    const float chance = 0.375 / samples * (1 + 4 / std::sqrt(blocks));
    const float trust = spread > chance ? 1 - chance / spread : 0;
    for (int b = 0; b < blocks; ++b) out[b] = mean + trust * (out[b] - mean);
}

}  // namespace

ChannelEstimator::ChannelEstimator(PilotLayout layout, bool far_echoes)
    : layout_(checked(std::move(layout))),
      survey_(layout_, far_echoes),
      slope_(layout_.subcarriers),
      modes_(WienerFilter::kMostModes * layout_.subcarriers),
      at_pilots_(layout_.pilots()),
      misfit_(layout_.subcarriers / kBlock) {
    for (const Comb& comb : layout_.combs) rows_ += comb.symbols.size();
    centred_.resize(rows_ * layout_.pilots());
}

Statistics ChannelEstimator::survey(const Complex* grid, int antennas, const Complex* sent) {
    const int count = layout_.pilots(), subcarriers = layout_.subcarriers;
    antennas_ = antennas;
    pilots_.resize(antennas * rows_ * count);
    Complex* pilots = pilots_.data();
    for (int a = 0; a < antennas; ++a, grid += layout_.times.size() * subcarriers) {
        const Complex* known = sent;
        for (const auto& [symbols, offsets] : layout_.combs)
            for (size_t s = 0; s < symbols.size(); ++s)
                for (int k = offsets[s]; k < subcarriers; k += layout_.spacing) {
                    const Complex value = grid[symbols[s] * subcarriers + k] * std::conj(*known++);
                    *pilots++ = std::norm(value) < 1e33f ? value : 0;
                }
    }
    return statistics_ = survey_(pilots_.data(), antennas, rows_);
}

std::pair<double, double> ChannelEstimator::interpolate(
    std::span<const WienerFilter* const> filters, Complex* response, float* precision) {
    const int count = layout_.pilots(), subcarriers = layout_.subcarriers, half = subcarriers / 2;
    const int symbols = layout_.times.size(), blocks = misfit_.size();
    require(filters.size() == layout_.combs.size(), "each port needs a filter");
    double freedom = 0, leverage = 0;
    for (size_t port = 0; port < filters.size(); ++port) {
        const WienerFilter* filter = filters[port];
        require(filter && filter->symbols == symbols && filter->subcarriers == subcarriers &&
                    filter->pilots == count &&
                    size_t(filter->rows) == layout_.combs[port].symbols.size(),
                "the filter is for other pilots");
        freedom += (1 - filter->leverage) * filter->rows * count / blocks;
        leverage += filter->leverage / filters.size();
    }

    // The filters are real: they take paths and Doppler spectrum to be centred on zero.
    const double tilt = 2 * pi * statistics_.centre, step = 2 * pi * statistics_.trusted_offset;
    vectorised<ramp>(tilt * half, -tilt, half, &slope_[0]);
    vectorised<ramp>(-tilt, -tilt, half, &slope_[half]);
    for (int m = 0; m < count; ++m) at_pilots_[m] = std::conj(slope_[m * layout_.spacing]);
    std::vector<Complex> rotations;
    for (const double time : layout_.times) rotations.push_back(std::polar<float>(1, step * time));

    const Complex* pilots = pilots_.data();
    double all_signal = 0, all_noise = 0;
    for (int a = 0; a < antennas_; ++a, precision += blocks) {
        std::ranges::fill(misfit_, 0);
        const float power = vectorised<mean_power>(pilots, rows_ * count);
        for (size_t port = 0; port < filters.size(); ++port) {
            const WienerFilter& filter = *filters[port];
            const Comb& comb = layout_.combs[port];
            for (int row = 0; row < filter.rows; ++row) {
                const double phase =
                    tilt * comb.offsets[row] - step * layout_.times[comb.symbols[row]];
                vectorised<multiply>(pilots + row * count, at_pilots_.data(),
                                     std::polar<float>(1, phase), count, &centred_[row * count]);
            }
            with_vectors(
                [&]<class V>(V) { find_modes<V>(filter, centred_.data(), modes_.data()); });
            for (int k = 0; k < filter.modes * subcarriers; k += subcarriers)
                vectorised<multiply>(&modes_[k], slope_.data(), 1, subcarriers, &modes_[k]);
            with_vectors([&]<class V>(V) {
                for (int l = 0; l < symbols; ++l)
                    sum_modes<V>(modes_.data(), &filter.shapes[l * filter.modes], filter.modes,
                                 rotations[l], subcarriers, response + l * subcarriers);
            });
            add_misfit(comb, layout_, pilots, response, misfit_);
            pilots += filter.rows * count;
            response += symbols * subcarriers;
        }
        double noise = 0;
        for (float& block : misfit_) noise += block = block / freedom + kLeastNoise * power + 1e-34;
        noise /= blocks;
        smooth(misfit_, noise, freedom, precision);
        for (int b = 0; b < blocks; ++b) precision[b] = 1 / (precision[b] * (1 + leverage));
        all_signal += (power - noise) / antennas_;
        all_noise += noise / antennas_;
    }
    return {std::max(all_signal, 0.), all_noise};
}

}  // namespace satlte
