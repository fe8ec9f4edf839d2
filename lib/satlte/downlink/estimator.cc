#include "satlte/estimator.h"

#include <numbers>

#include "modemkit/vectorised.h"
#include "phasors.h"

namespace satlte {
namespace {

using modemkit::require, modemkit::vectorised;
using std::numbers::pi;

constexpr int kChunk = WienerFilter::kChunk, kBlock = 12;
constexpr double kLeastNoise = 1e-5;  // of the signal's power

// These keep a chunk's sums in registers.
constexpr int kLanes = 8;
typedef float Lanes __attribute__((vector_size(4 * kLanes), aligned(4), may_alias));

PilotLayout checked(PilotLayout layout) {
    require(layout.spacing > 0 && kBlock / 2 % layout.spacing == 0, "the spacing must divide 6");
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

// `pilots` is (rows, count), and `modes` is (modes, real and imaginary, subcarriers).
void find_modes(const WienerFilter& filter, const Complex* pilots, int count, int subcarriers,
                float* modes) {
    for (int mode = 0; mode < filter.modes; ++mode, modes += 2 * subcarriers)
        for (const auto [subcarrier, first, kind] : filter.chunks) {
            const float* weights =
                &filter.weights[(kind * filter.modes + mode) * filter.rows * filter.span * kChunk];
            Lanes re[kChunk / kLanes] = {}, im[kChunk / kLanes] = {};
            for (int row = 0; row < filter.rows; ++row)
                for (int m = 0; m < filter.span; ++m) {
                    const Complex pilot = pilots[row * count + first + m];
#pragma GCC unroll 6
                    for (int k = 0; k < kChunk / kLanes; ++k, weights += kLanes) {
                        const Lanes some = *reinterpret_cast<const Lanes*>(weights);
                        re[k] += some * pilot.real();
                        im[k] += some * pilot.imag();
                    }
                }
#pragma GCC unroll 6
            for (int k = 0; k < kChunk / kLanes; ++k) {
                *reinterpret_cast<Lanes*>(modes + subcarrier + k * kLanes) = re[k];
                *reinterpret_cast<Lanes*>(modes + subcarriers + subcarrier + k * kLanes) = im[k];
            }
        }
}

// Adds the squared error of the fit at each pilot to the sum of its block.
void add_misfit(const WienerFilter& filter, const Comb& comb, const PilotLayout& layout,
                const Complex* pilots, const float* modes, float* misfit) {
    const int subcarriers = layout.subcarriers;
    for (int row = 0; row < filter.rows; ++row) {
        const float* shape = &filter.shapes[comb.symbols[row] * filter.modes];
        for (int k = comb.offsets[row]; k < subcarriers; k += layout.spacing) {
            Complex error = *pilots++;
            for (int mode = 0; mode < filter.modes; ++mode) {
                const float* value = modes + 2 * mode * subcarriers + k;
                error -= shape[mode] * Complex(value[0], value[subcarriers]);
            }
            misfit[k / kBlock] += std::norm(error);
        }
    }
}

// Gives the modes back their delay, and makes them complex numbers.
void restore_delay(const float* modes, const Complex* slope, int subcarriers, Complex* out) {
    const float *re = modes, *im = modes + subcarriers, *w = floats(slope);
    float* y = floats(out);
#pragma omp simd
    for (int k = 0; k < subcarriers; ++k) {
        y[2 * k] = re[k] * w[2 * k] + im[k] * w[2 * k + 1];
        y[2 * k + 1] = im[k] * w[2 * k] - re[k] * w[2 * k + 1];
    }
}

template <int kModes>
void sum_modes(const Complex* modes, const float* shape, int count, Complex rotation,
               int subcarriers, Complex* out) {
    if constexpr (kModes > 1)
        if (count < kModes)
            return sum_modes<kModes - 1>(modes, shape, count, rotation, subcarriers, out);
    const float *x = floats(modes), c = rotation.real(), s = rotation.imag();
    float* y = floats(out);
#pragma omp simd
    for (int k = 0; k < subcarriers; ++k) {
        float re = 0, im = 0;
#pragma GCC unroll 5
        for (int mode = 0; mode < kModes; ++mode) {
            re += shape[mode] * x[2 * (mode * subcarriers + k)];
            im += shape[mode] * x[2 * (mode * subcarriers + k) + 1];
        }
        y[2 * k] = re * c - im * s;
        y[2 * k + 1] = re * s + im * c;
    }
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
      delayed_(WienerFilter::kMostModes * layout_.subcarriers),
      modes_(2 * delayed_.size()),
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
    vectorised<ramp>(-tilt * half, tilt, half, &slope_[0]);
    vectorised<ramp>(tilt, tilt, half, &slope_[half]);
    std::vector<Complex> rotations;
    for (const double time : layout_.times) rotations.push_back(std::polar<float>(1, step * time));

    const Complex* pilots = pilots_.data();
    double all_signal = 0, all_noise = 0;
    for (int a = 0; a < antennas_; ++a, precision += blocks) {
        std::ranges::fill(misfit_, 0);
        float power = 0;
        for (int i = 0; i < rows_ * count; ++i) power += std::norm(pilots[i]) / (rows_ * count);
        for (size_t port = 0; port < filters.size(); ++port) {
            const WienerFilter& filter = *filters[port];
            const Comb& comb = layout_.combs[port];
            Complex* centred = centred_.data();
            for (int row = 0; row < filter.rows; ++row) {
                const Complex back = std::conj(rotations[comb.symbols[row]]);
                for (int k = comb.offsets[row]; k < subcarriers; k += layout_.spacing)
                    *centred++ = *pilots++ * slope_[k] * back;
            }
            vectorised<find_modes>(filter, centred_.data(), count, subcarriers, modes_.data());
            add_misfit(filter, comb, layout_, centred_.data(), modes_.data(), misfit_.data());
            for (int k = 0; k < filter.modes * subcarriers; k += subcarriers)
                vectorised<restore_delay>(&modes_[2 * k], slope_.data(), subcarriers, &delayed_[k]);
            for (int l = 0; l < symbols; ++l, response += subcarriers)
                vectorised<sum_modes<WienerFilter::kMostModes>>(
                    delayed_.data(), &filter.shapes[l * filter.modes], filter.modes, rotations[l],
                    subcarriers, response);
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
