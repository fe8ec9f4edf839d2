// The half of DelimiterSearch that judges each way in which a preamble may have ended.
#include <algorithm>
#include <cmath>

#include "wibeem/delimiter_search.h"

namespace wibeem {
namespace {

// Noise passes for a header with the probability exp(-40), in each of some 1e9 trials a second.
constexpr float kLeastStrength = 40;
// No rate is believed whose bits would have less than this Eb/N0; they need about 5.
constexpr float kLeastEbN0 = 1.25f;
// Of the header's amplitude: each code of a delimiter, and their lead over more preamble.
constexpr float kLeastPart = 0.4f, kLeastLead = 0.3f;
// Where noise allows, more is asked: payload on a wrong grid matches about half.
constexpr float kLeastClearPart = 0.68f;
// Any symbol passes for data, so what data explain counts for less than what the header does.
constexpr float kDataWeight = 0.5f;
// A preamble longer than its rate's is received, but speaks for a slower rate.
constexpr float kExcessCost = 0.1f;

// The greatest power of any other code.
float rival(const Matches& sums, size_t code) {
    float best = 0;
    for (size_t i = 0; i < sums.size(); ++i) {
        if (i != code) best = std::max(best, power_of(sums[i]));
    }
    return best;
}

}  // namespace

// A cheap first look, without the carrier's phase: the codes must outdo the preamble's, and be
// about as loud as that was just before.
bool DelimiterSearch::may_be(const Delimiter& delimiter, size_t start) const {
    const size_t length = delimiter.codes.size();
    float own = 0, instead = 0, before = 0;
    for (size_t i = 0; i < length; ++i) {
        own += power_of(rows_[start + i].match[delimiter.codes[i]]);
        instead += power_of(rows_[start + i].match[0]);
        before += power_of(rows_[start - 1 - i / 2].match[0]);
    }
    return spreading_.binary() || (own > instead && 8 * before > own && 8 * own > before);
}

// The hypothesis that this delimiter has just ended.
std::optional<DelimiterSearch::Candidate> DelimiterSearch::fit(const Delimiter& delimiter) const {
    const size_t length = delimiter.codes.size();
    if (rows_.size() < length + length / 2) return {};
    const size_t start = rows_.size() - length;
    if (!may_be(delimiter, start)) return {};

    Bank sum = preamble_sums_[start];
    for (size_t i = 0; i < length; ++i) add(sum, start + i, delimiter.codes[i]);
    const auto total = [&](size_t preamble, size_t carrier) {
        const Bank& before = preamble_sums_[start - preamble];
        return Complex(sum.real[carrier] - before.real[carrier],
                       sum.imaginary[carrier] - before.imaginary[carrier]);
    };
    // The preamble may be clipped, or its carrier still settling: its length is fitted too.
    Candidate best{&delimiter, start, 0, 0, 0, 0, 0, 0};
    const auto attempt = [&](size_t preamble, size_t carrier) {
        const float energy = power_of(total(preamble, carrier)) / (preamble + length);
        if (energy > best.energy) best = {&delimiter, start, preamble, carrier, energy, 0, 0, 0};
    };
    for (const size_t preamble : {length, 2 * length, 4 * length}) {
        const size_t rows = std::min(preamble, start);
        attempt(rows, best_carrier(sum, start - rows).second);
    }
    for (size_t preamble = length / 2; preamble <= start; ++preamble) {
        attempt(preamble, best.carrier);
    }

    const float rows = best.preamble + length, signal = best.energy / rows;
    best.noise = std::max(1 - signal, 0.f) / spreading_.chips();
    best.strength = best.energy * spreading_.chips();
    const bool credible = best.strength > kLeastStrength &&
                          signal * delimiter.repeats > kLeastEbN0 * spreading_.bits() * best.noise;
    best.amplitude = total(best.preamble, best.carrier) / rows;
    if (!credible || !is_whole(best)) return {};
    for (const size_t tried : {best.preamble + length, kLongestPreamble / 2, kLongestPreamble}) {
        const size_t count = std::min(tried, rows_.size());
        const float unbroken =
            best_carrier(preamble_sums_[rows_.size()], rows_.size() - count).first;
        if (unbroken / count > best.energy) return {};  // more likely, the preamble goes on
    }
    return best;
}

// A long preamble carries any ending over the threshold, so the delimiter is checked by itself.
bool DelimiterSearch::is_whole(const Candidate& candidate) const {
    const std::vector<size_t>& codes = candidate.delimiter->codes;
    float lead = 0;
    for (size_t code = 0; code < spreading_.codes.size(); ++code) {
        const auto count = static_cast<float>(std::ranges::count(codes, code));
        if (!count) continue;
        Matches sums{};
        for (size_t i = 0; i < codes.size(); ++i) {
            if (codes[i] == code) accumulate(sums, candidate.start + i, candidate);
        }
        const float spread = std::sqrt(candidate.noise / power_of(candidate.amplitude) / 2 / count);
        if (sums[code].real() < kLeastPart * count ||
            abs(sums[code]) < std::min(kLeastClearPart, 1 - 4 * spread) * count ||
            2 * power_of(sums[code]) < rival(sums, code)) {
            return false;
        }
        lead += (sums[code] - sums[0]).real();
    }
    return lead > kLeastLead * codes.size();
}

// Adds a row's matches, over the candidate's own amplitude and on its carrier.
void DelimiterSearch::accumulate(Matches& sums, size_t row, const Candidate& candidate) const {
    const Bank& turn = turns_[row];
    const Complex scale = Complex(turn.real[candidate.carrier], turn.imaginary[candidate.carrier]) /
                          candidate.amplitude;
    for (size_t code = 0; code < kMostCodes; ++code) sums[code] += rows_[row].match[code] * scale;
}

const DelimiterSearch::Candidate& DelimiterSearch::leader() const {
    return *std::ranges::max_element(candidates_, {}, &Candidate::energy);
}

// The energy that the candidate explains in all the rows, with the best symbols after it.
float DelimiterSearch::merit(const Candidate& candidate) const {
    const size_t repeats = candidate.delimiter->repeats, codes = spreading_.codes.size();
    const float by_chance = std::log(static_cast<float>(codes)) * candidate.noise;
    float data = 0;
    for (size_t first = candidate.end(); first < rows_.size(); first += repeats) {
        const size_t count = std::min(repeats, rows_.size() - first);
        Matches sums{};
        for (size_t i = 0; i < count; ++i) accumulate(sums, first + i, candidate);
        const float best = power_of(std::ranges::max(sums, {}, power_of));
        data += best * power_of(candidate.amplitude) / count - by_chance;
    }
    const size_t excess = std::max(candidate.preamble, spreading_.preamble_symbols() * repeats) -
                          spreading_.preamble_symbols() * repeats;
    const float rows = candidate.preamble + candidate.delimiter->codes.size();
    return candidate.energy * (1 - kExcessCost * excess / rows) + kDataWeight * data;
}

Header DelimiterSearch::header_of(const Candidate& candidate, int64_t floor) const {
    const double period = spreading_.period();
    const double turns = (candidate.carrier - kCarriers / 2.0) / kStepsATurn;
    const Tuning tuning{origin_ + candidate.start * period,
                        despreader_.frequency() + turns / period, followed_->tuning.mirrored};
    const size_t whole = spreading_.preamble_symbols() * candidate.delimiter->repeats;
    return {tuning, candidate.delimiter, std::min(candidate.preamble, whole),
            is_doubtful(candidate, floor)};
}

// A payload can hold a delimiter after a symbol or two that look like preamble. So five eighths
// of a preamble are asked for, with at most one symbol wrong, or else silence before it.
bool DelimiterSearch::is_doubtful(const Candidate& candidate, int64_t floor) const {
    const size_t repeats = candidate.delimiter->repeats;
    const size_t asked = spreading_.preamble_symbols() * 5 / 8;
    size_t right = 0;
    for (size_t back = 1; back <= asked && back * repeats <= candidate.start; ++back) {
        Matches sums{};
        for (size_t i = 0; i < repeats; ++i) {
            accumulate(sums, candidate.start - back * repeats + i, candidate);
        }
        // Only BPSK needs the phase, which a carrier that is still settling does not keep.
        right += spreading_.binary() ? sums[0].real() > 0 : power_of(sums[0]) > rival(sums, 0);
    }
    if (right + 1 >= asked) return false;

    constexpr size_t kQuiet = 3, kRamp = 1;
    const size_t first = candidate.start - candidate.preamble;
    if (first < kQuiet + kRamp) return true;
    if (floor && origin_ + (first - kQuiet - kRamp) * spreading_.period() < floor) return true;
    float before = 0, during = 0;
    for (size_t i = 1; i <= kQuiet; ++i) {
        before += rows_[first - kRamp - i].power;
        during += rows_[candidate.end() - i].power;
    }
    return 3 * before > during;
}

}  // namespace wibeem
