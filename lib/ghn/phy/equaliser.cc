#include "ghn/equaliser.h"

#include "ghn/kit.h"

namespace ghn {
namespace {

using Stream = Equaliser::Stream;
using D = Pair<double>;

// A symbol whose errors are this many times the expected power was hit by an impulse.
constexpr float kImpulse = 2;

// The estimate misses echoes beyond a short guard, so no point is trusted further than this.
constexpr float kLargestPrecision = 4;

// The level is measured on so many subcarriers or more, of this SNR, none counting for more than
// this many times its expected power.
constexpr float kFewestClear = 64, kClearSnr = 10, kLargestLevel = 12;

constexpr float kUnitWeight = 32767 * kSoftSteps / Placed::kPlaneScale * (1 << Weighed::kSpareBits);
static_assert(kLargestPrecision * kUnitWeight <= INT16_MAX);

// With T = G' R^-1 and T G = [[a, b], [b*, c]], the MMSE row of the first stream without its bias
// is ((c + 1) T0 - b T1) / (a (c + 1) - |b|^2), and its SNR is a - |b|^2 / (c + 1).
void solve_taps(const Loading& loading, const Estimate& estimate, Stream (&streams)[2],
                Buffer<float> (&inverse_power)[2]) {
    const int size = loading.layout.size;
    const auto& h = estimate.channel;
    const auto& m = loading.matrix;
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        const double r0 = estimate.noise[0][k], r1 = estimate.noise[1][k];
        const D r01 = estimate.cross_noise[k].as<double>();
        const double determinant = r0 * r1 - norm(r01);
        const double inverse = 1 / (determinant > 1e-6 * r0 * r1 ? determinant : 1e-6 * r0 * r1);
        const auto path = [&](int port, int s) {
            const Z mapped = h[port][0][k] * m[0][s][k] + h[port][1][k] * m[1][s][k];
            return (mapped * loading.gains[s][k]).as<double>();
        };
        const D g00 = path(0, 0), g01 = path(0, 1), g10 = path(1, 0), g11 = path(1, 1);
        const auto if_clear = [](float signal, float noise) {
            return (signal > kClearSnr * noise) / (signal + noise + 1e-30f);
        };
        inverse_power[0][k] = if_clear(norm(g00) + norm(g01), r0);
        inverse_power[1][k] = if_clear(norm(g10) + norm(g11), r1);
        const D t00 = conj(g00 * r1 - r01 * g10) * inverse,
                t01 = conj(g10 * r0 - conj(r01) * g00) * inverse;
        const D t10 = conj(g01 * r1 - r01 * g11) * inverse,
                t11 = conj(g11 * r0 - conj(r01) * g01) * inverse;
        const double a = (t00 * g00 + t01 * g10).re, c = (t10 * g01 + t11 * g11).re;
        const D b = t00 * g01 + t01 * g11;
        const auto keep = [&](Stream& stream, double own, double other, D mix, D own0, D own1,
                              D other0, D other1) {
            const double signal = own * (other + 1) - norm(b), least = 1e-6 * (other + 1);
            const double scale = 1 / (signal > least ? signal : least);
            stream.snr[k] = signal / (other + 1);
            stream.taps[0].set(k, ((own0 * (other + 1) - mix * other0) * scale).as<float>());
            stream.taps[1].set(k, ((own1 * (other + 1) - mix * other1) * scale).as<float>());
        };
        keep(streams[0], a, c, b, t00, t01, t10, t11);
        keep(streams[1], c, a, conj(b), t10, t11, t00, t01);
    }
}

// The share of a small phase error that decisions see, since wrong ones hide some of it. u is half
// the distance between points over the noise's deviation on an axis.
class Visibility {
public:
    Visibility() {
        for (int i = 0; i < kSteps; ++i) {
            const double u = (i + 0.5) / kStepsAUnit, density = u * std::sqrt(2 / kPi);
            const double sign = std::erf(u / std::numbers::sqrt2);
            const double edge = sign - density * std::exp(-u * u / 2);
            double inside = 1;
            for (int m = 1; m < 400; m += 2) inside -= 2 * density * std::exp(-m * m * u * u / 2);
            table_[1][i] = sign;
            for (int bits = 2; bits <= Constellations::kMaxBits; ++bits) {
                table_[bits][i] = inside + (edge - inside) * std::exp2(1 - bits / 2.);
            }
            if (u < 2.5) table_[3][i] = 0;  // a pinwheel's wrong decisions turn one way
        }
    }
    static int step(float u) { return lesser(u * kStepsAUnit, kSteps - 1); }
    float operator()(int bits, int step) const { return table_[bits][step]; }

private:
    static constexpr int kSteps = 64, kStepsAUnit = 14;
    float table_[Constellations::kMaxBits + 1][kSteps] = {};
};

void take_shapes(const Loading& loading, const uint8_t* bits, Stream& stream) {
    const Constellations& constellations = *loading.constellations;
    stream.runs.clear();
    unsigned all_sizes = 0;
    for (int first = 0; first < std::ssize(stream.snr); first += Demapper::kTones) {
        unsigned sizes = 0;
        for (int k = first; k < first + Demapper::kTones; ++k) {
            const auto& shape = constellations.shape(std::max<int>(bits[k], 1));
            stream.power[k] = shape.power;
            stream.limit[k] = shape.limit;
            stream.inner[k] = shape.inner;
            stream.edge[k] = shape.edge - 1.f / Placed::kSteps;
            sizes |= 1 << bits[k];
        }
        all_sizes |= sizes;
        if (sizes == 1) continue;
        const int square = std::has_single_bit(sizes) && bits[first] % 2 == 0 ? bits[first] : 0;
        auto& runs = stream.runs;
        if (runs.empty() || runs.back().stop != first || runs.back().square != square) {
            runs.push_back({first, first, square});
        }
        runs.back().stop += Demapper::kTones;
    }
    for (int size = 1; size <= Constellations::kMaxBits; ++size) {
        if (all_sizes >> size & 1) constellations.prepare_cells(size);
    }
}

// Scales the taps onto the lattice. Returns what the decisions of one symbol tell of the phase.
PhaseError fit_to_lattice(const uint8_t* bits, const Visibility& visibility, Stream& stream) {
    const int size = stream.snr.size();
    int steps[4096];
    float seen[4096];
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        const float snr = stream.snr[k] = bits[k] ? greater(stream.snr[k], 0) : 0;
        const float scale = std::sqrt(stream.power[k]) * (snr > 0);
        stream.precision[k] = snr / stream.power[k];
        steps[k] = Visibility::step(std::sqrt(2 * stream.precision[k]));
        for (Tones& taps : stream.taps) taps.set(k, taps[k] * scale);
        stream.error[k] = stream.next_error[k] = 0;
    }
    for (int k = 0; k < size; ++k) seen[k] = visibility(bits[k], steps[k]);
    double sums[3] = {};
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        const double x = k * (2. / size) - 1, weight = 2 * seen[k] * seen[k] * stream.snr[k];
        stream.guidance[k] = 2 * seen[k] * stream.precision[k];
        sums[0] += weight;
        sums[1] += weight * x;
        sums[2] += weight * x * x;
    }
    return {{}, {sums[0], sums[1], sums[2]}};
}

void unit_points(const Stream& stream, const Spectra& received, Complex* out) {
    const int size = stream.snr.size();
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        const Z z = stream.taps[0][k] * received[0][k] + stream.taps[1][k] * received[1][k];
        store(out, k, z * std::sqrt(stream.precision[k] / (stream.snr[k] + 1e-30f)));
    }
}

struct Sums {
    float points, error, log2_snr;
};

Sums sum_up(const Stream& stream, float share, float* error_power) {
    const int size = stream.snr.size();
    float points = 0, error = 0, logs = 0;
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        const float snr = stream.snr[k] + 1e-30f, heard = stream.snr[k] > 0;
        error_power[k] = stream.error[k] * share * stream.precision[k] / snr;
        // A parabola takes the rough logarithm's error from 0.09 to 0.005.
        const float rough = rough_log2(snr) + 127, part = rough - static_cast<int>(rough);
        logs += heard * (rough - 127 + 0.3466f * part * (1 - part));
        points += heard;
        error += error_power[k];
    }
    return {points, error, logs};
}

void set_weights(const Stream& stream, const uint8_t* bits, float trust, uint32_t* weights) {
    const int size = stream.snr.size();
    const float* precision = stream.precision.data();
    GHN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
        const int weight = lesser(precision[k] * trust, kLargestPrecision) * kUnitWeight;
        weights[k] = 0x10001 * (weight ? (weight & ~Weighed::kAxisBits) | (bits[k] + 1) / 2 : 0);
    }
}

float count_positive(const Buffer<float>& values) {
    int count = 0;
    for (const float value : values) count += value > 0;
    return count;
}

float sum_levels(const Tones& received, const float* inverse_power, float most) {
    constexpr int kSums = 32;  // enough that none waits for its last addition
    float sums[kSums] = {}, sum = 0;
    for (int row = 0; row < received.size(); row += kSums) {
        for (int i = 0; i < kSums; ++i) {
            sums[i] += lesser(norm(received[row + i]) * inverse_power[row + i], most);
        }
    }
    for (const float part : sums) sum += part;
    return sum;
}

void to_port(const Stream (&streams)[2], int port, Tones& out) {
    const auto& [first, second] = streams;
    GHN_INDEPENDENT
    for (int k = 0; k < out.size(); ++k) {
        out.set(k, conj(first.taps[port][k]) * first.misses[k] +
                       conj(second.taps[port][k]) * second.misses[k]);
    }
}

PhaseError regress(const Stream& stream, const Spectra& rows) {
    double s0 = 0, s1 = 0, j0 = 0, j1 = 0, j2 = 0;
    for (int k = 0; k < rows[0].size(); ++k) {
        const D a = (stream.taps[0][k] * rows[0][k]).as<double>(),
                b = (stream.taps[1][k] * rows[1][k]).as<double>();
        const D miss = stream.misses[k].as<double>();
        s0 += (conj(a) * miss).re;
        s1 += (conj(b) * miss).re;
        j0 += norm(a) * stream.precision[k];
        j1 += (conj(a) * b).re * stream.precision[k];
        j2 += norm(b) * stream.precision[k];
    }
    return {{s0, s1}, {j0, j1, j2}};
}

}  // namespace

Equaliser::Stream::Stream(int size) : taps{Tones(size), Tones(size)}, misses(size) {
    for (auto* values :
         {&snr, &error, &next_error, &precision, &guidance, &power, &limit, &inner, &edge}) {
        values->resize(size);
    }
}

Equaliser::Equaliser(int size)
    : size_(size),
      streams_{Stream(size), Stream(size)},
      weights_(2 * size),
      inverse_power_{Buffer<float>(size), Buffer<float>(size)} {}

void Equaliser::weigh(float trust, uint32_t* weights) const {
    for (int s = 0; s < 2; ++s) {
        vectorised<set_weights>(streams_[s], loading_->bits.data() + s * size_, trust,
                                weights + s * size_);
    }
}

void Equaliser::configure(std::shared_ptr<const Loading> loading, const Estimate& estimate,
                          int symbols) {
    require(loading->layout.size == size_, "the loading is for another band plan");
    static const Visibility visibility;
    vectorised<solve_taps>(*loading, estimate, streams_, inverse_power_);
    for (int port : {0, 1}) measured_[port] = vectorised<count_positive>(inverse_power_[port]);
    information_ = {};
    for (int s = 0; s < 2; ++s) {
        const uint8_t* bits = loading->bits.data() + s * size_;
        if (loading != loading_) take_shapes(*loading, bits, streams_[s]);
        information_.add(vectorised<fit_to_lattice>(bits, visibility, streams_[s]), 0, 1);
    }
    loading_ = std::move(loading);
    std::ranges::for_each(placed_, [&](auto& room) {
        if (!room.empty()) spare_.push_back(std::move(room));
    });
    placed_.assign(symbols, {});
    symbols_ = released_ = 0;
    trust_.resize(symbols);
    weigh(1, weights_.data());
}

float Equaliser::examine(const Spectra& received, bool keep_misses) {
    require(symbols_ < trust_.size(), "the frame has no more symbols");
    Buffer<Placed::Point>& placed = placed_[symbols_];
    if (placed.empty() && !spare_.empty()) {
        placed = std::move(spare_.back());
        spare_.pop_back();
    }
    placed.resize(2 * size_);
    examined_ = information_;
    surprise_ = 0;
    for (int s = 0; s < 2; ++s) {
        const Sliced sliced = slice(streams_[s], received, placed.data() + s * size_, keep_misses);
        examined_.add({sliced.score, {}}, 1, 0);
        surprise_ += sliced.surprise / std::max(loading_->loaded_points, 1);
    }
    return surprise_;
}

PhaseError Equaliser::accept() {
    for (Stream& stream : streams_) std::swap(stream.error, stream.next_error);
    const float trust = trust_.at(symbols_++) = surprise_ > kImpulse ? 1 / surprise_ : 1;
    PhaseError trusted;
    trusted.add(examined_, trust, trust);
    return trusted;
}

std::pair<float, float> Equaliser::level(int port, const Tones& received, float gain) const {
    const float count = measured_[port], square = gain * gain;
    if (count < kFewestClear) return {0, 0};
    const float sum =
        vectorised<sum_levels>(received, inverse_power_[port].data(), kLargestLevel / square);
    return {sum * square / count, 1 / std::sqrt(count)};
}

float Equaliser::port_errors(const Spectra& received, Spectra& errors) {
    for (Stream& stream : streams_) stream.misses.clear();
    const float surprise = examine(received, true);
    for (int port : {0, 1}) vectorised<to_port>(streams_, port, errors[port]);
    return surprise;
}

std::array<double, 2> Equaliser::best_amounts(const Spectra& rows) const {
    PhaseError equations;  // they have the same form
    for (const Stream& stream : streams_) equations.add(vectorised<regress>(stream, rows), 1, 1);
    const double slack = 1e-9 * (equations.information[0] + equations.information[2]);
    equations.information[0] += slack;
    return equations.solve(slack);
}

const SoftBit* Equaliser::demap(size_t first, size_t stop, Buffer<SoftBit>& room) const {
    const size_t needed = stop - first + 2 * Demapper::kTileBits + Demapper::kSlot;
    if (room.size() < needed) room.resize(needed);
    if (first == stop) return room.data();
    const Demapper& demapper = loading_->demapper;
    const size_t bits = loading_->bits_per_symbol;
    int from = demapper.tile_of(first % bits);  // which may begin before the first bit
    const size_t origin = first - first % bits + demapper.tiles[from].first_bit;
    for (size_t symbol = first / bits; symbol * bits < stop; ++symbol, from = 0) {
        alignas(64) uint32_t doubted[2 * 4096];
        if (trust_[symbol] != 1) weigh(trust_[symbol], doubted);
        const int last = demapper.tile_of(std::min(stop - symbol * bits, bits) - 1);
        const Weighed weighed{placed_[symbol].data(),
                              trust_[symbol] != 1 ? doubted : weights_.data(), size_};
        demapper.demap(weighed, from, last + 1,
                       room.data() + (symbol * bits + demapper.tiles[from].first_bit - origin));
    }
    return room.data() + (first - origin);
}

void Equaliser::release(size_t bits) {
    for (; released_ < symbols_ && (released_ + 1) * loading_->bits_per_symbol <= bits;
         ++released_) {
        spare_.push_back(std::move(placed_[released_]));
    }
}

void Equaliser::points(const Spectra& received, Complex* out) const {
    for (int s = 0; s < 2; ++s) vectorised<unit_points>(streams_[s], received, out + s * size_);
}

Equaliser::Quality Equaliser::quality(float* snr, float* error_power) const {
    Quality quality{};
    double heard = 0;
    for (int s = 0; s < 2; ++s) {
        std::ranges::copy(streams_[s].snr, snr + s * size_);
        const Sums sums = vectorised<sum_up>(streams_[s], 1.f / symbols_, error_power + s * size_);
        quality.evm_db[s] = 10 * std::log10(sums.error / sums.points + 1e-12);
        quality.snr_db += 10 * std::log10(2.) * sums.log2_snr;
        heard += sums.points;
    }
    quality.snr_db /= heard;
    return quality;
}

}  // namespace ghn
