#include "ghn/canceller.h"

#include "lanes.h"

namespace ghn {
namespace {

constexpr int kGroup = Canceller::kGroup;
using L = Lanes<kGroup>;
using Four = Vector<float, 4>::Type;

// The real and the imaginary parts of both ports, which all meet the same real coefficients.
struct Parts {
    L::Reals rows[4] = {};

    void add(L::Reals coefficients, const auto& values) {
        unrolled<4>([&]<int i> { rows[i] += coefficients * values[i]; });
    }
    L::Values of(int port) const { return {rows[2 * port], rows[2 * port + 1]}; }
    Four totals() const {
        const auto pairs = [](L::Reals a, L::Reals b) {
            return L::pick<[](int i) { return i / 4 * 4 + i % 2 * 2 + i / 2 % 2 * 8; }>(a, b) +
                   L::pick<[](int i) { return i / 4 * 4 + i % 2 * 2 + i / 2 % 2 * 8 + 1; }>(a, b);
        };
        const L::Reals all = pairs(pairs(rows[0], rows[1]), pairs(rows[2], rows[3]));
        return Four{all[0], all[1], all[2], all[3]} + Four{all[4], all[5], all[6], all[7]};
    }
};

void cancel_all(const Canceller& canceller, std::array<Complex*, 2> spectra,
                Canceller::Pulses (&out)[2]) {
    const int groups = canceller.pulse / kGroup, to_imaginary = canceller.size + Tones::kStagger;
    const float* turns[] = {canceller.to_middle[0].real(), canceller.to_middle[1].real()};
    std::array<Parts, 2> pulses[Canceller::kLongestPulse / kGroup];
    for (const Canceller::Notch& notch : canceller.notches) {
        const int inputs = notch.inputs.size(), outputs = notch.outputs.size();
        const int count = notch.sums.size() / (inputs * kGroup);
        L::Reals points[Canceller::kMostGroups][4];
        for (int g = 0; g < inputs; ++g) {
            for (int port = 0, k = notch.inputs[g] * kGroup; port < 2; ++port) {
                const auto z = L::load(spectra[port] + k) * L::load(turns[port] + k, to_imaginary);
                points[g][2 * port] = z.re;
                points[g][2 * port + 1] = z.im;
            }
        }
        float sums[Canceller::kMostSums][4];
        const float* row = notch.sums.data();
        for (int r = 0; r < count; ++r) {
            Parts sum;
            for (int g = 0; g < inputs; ++g, row += kGroup) sum.add(L::load(row), points[g]);
            const Four totals = sum.totals();
            std::memcpy(sums[r], &totals, sizeof totals);
        }
        for (int g = 0; g < outputs; ++g) {
            Parts carriers;
            row = notch.carriers.data() + g * kGroup;
            for (int r = 0; r < count; ++r)
                carriers.add(L::load(row + r * outputs * kGroup), sums[r]);
            const L::Reals kept = L::load(notch.kept.data() + g * kGroup);
            for (int port = 0, k = notch.outputs[g] * kGroup; port < 2; ++port) {
                const auto z = carriers.of(port) * conj(L::load(turns[port] + k, to_imaginary));
                L::store(spectra[port] + k, L::load(spectra[port] + k) * kept + z);
            }
        }
        for (int g = 0; g < groups; ++g) {
            auto [real, imaginary] = pulses[g];
            row = notch.pulses.data() + g * kGroup;
            for (int r = 0; r < count; ++r, row += 2 * canceller.pulse) {
                real.add(L::load(row), sums[r]);
                imaginary.add(L::load(row + canceller.pulse), sums[r]);
            }
            pulses[g] = {real, imaginary};
        }
    }
    // The falling pulse is the rising one's mirror image, conjugated. It is also negated, as
    // every other sample's sign is changed to centre the band, and their number is even.
    const auto backwards = [](L::Reals x) { return L::pick<[](int i) { return 7 - i; }>(x, x); };
    for (int g = 0; g < groups; ++g) {
        for (int port = 0; port < 2; ++port) {
            const L::Values x = pulses[g][0].of(port), y = pulses[g][1].of(port);
            L::store(out[port].rising + g * kGroup, L::Values{x.re - y.im, x.im + y.re});
            L::store(out[port].falling + (groups - 1 - g) * kGroup,
                     L::Values{backwards(-x.re - y.im), backwards(y.re - x.im)});
        }
    }
}

}  // namespace

Canceller::Canceller(const Layout& layout, int guard, int pulse, std::vector<Notch> given)
    : size(layout.size), guard(guard), pulse(pulse), notches(std::move(given)) {
    require(pulse >= 0 && pulse % kGroup == 0 && pulse <= std::min(layout.beta, kLongestPulse),
            "a pulse must lie within beta");
    for (const Notch& notch : notches) {
        const size_t inputs = notch.inputs.size() * kGroup, outputs = notch.outputs.size() * kGroup;
        require(inputs > 0 && inputs <= kMostGroups * kGroup,
                "a notch has too many inputs or none");
        const size_t count = notch.sums.size() / inputs;
        require(count <= kMostSums && notch.sums.size() == count * inputs &&
                    notch.carriers.size() == count * outputs && notch.kept.size() == outputs &&
                    notch.pulses.size() == count * 2 * pulse,
                "a notch's matrices are misshapen");
        for (const auto& groups : {notch.inputs, notch.outputs}) {
            require(std::ranges::all_of(groups, [&](int g) { return g >= 0 && g < size / kGroup; }),
                    "a notch lies outside the subcarriers");
        }
    }
    for (int port = 0; port < 2; ++port) {
        const double middle = (size - guard - layout.beta - 1) / 2. - port * layout.shift;
        to_middle[port] = Tones(size);
        to_middle[port].ramp(0, 2 * kPi * middle / size);
    }
}

void Canceller::cancel(std::array<Complex*, 2> spectra, Pulses (&pulses)[2]) const {
    vectorised<cancel_all>(*this, spectra, pulses);
}

}  // namespace ghn
