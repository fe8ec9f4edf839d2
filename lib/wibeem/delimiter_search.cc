#include "wibeem/delimiter_search.h"

#include <algorithm>
#include <cmath>

#include "vectorised.h"

namespace wibeem {
namespace {

constexpr size_t kLongestPreamble = 64;  // blocks
// A preamble is given up this many blocks after its last sighting: a hop and a delimiter.
constexpr size_t kPatience = 36;
// The strength a block from which a single block tells signal from noise.
constexpr float kClearBlock = 10;
// Noise passes for a header with the probability exp(-40), in each of some 1e9 trials a second.
constexpr float kLeastStrength = 40;
// No rate is believed whose bits would have less than this Eb/N0; they need about 5.
constexpr float kLeastEbN0 = 1.25f;
// Of the header's amplitude: each code of a delimiter, and their lead over more preamble.
constexpr float kLeastPart = 0.4f, kLeastLead = 0.3f;
// Any symbol passes for data, so what data explain counts for less than what the header does.
constexpr float kDataWeight = 0.5f;

}  // namespace

DelimiterSearch::DelimiterSearch(const Spreading& spreading)
    : spreading_(spreading), despreader_(spreading), turns_(kMostRows), preamble_sums_(kMostRows) {
    for (size_t row = 0; row < kMostRows; ++row) {
        for (size_t i = 0; i < kCarriers; ++i) {
            const Complex turn = phasor((kCarriers / 2.0 - i) * row / kStepsATurn);
            turns_[row].real[i] = turn.real();
            turns_[row].imaginary[i] = turn.imag();
        }
    }
}

void DelimiterSearch::offer(const Sighting& sighting) {
    const Tuning& tuning = sighting.tuning;
    const double period = spreading_.period();
    if (followed_) {
        const double rows = (tuning.position - origin_) / period;
        const bool same = tuning.mirrored == followed_->tuning.mirrored &&
                          std::abs(std::remainder(rows, 1.0)) * period < 1.5 &&
                          std::abs(tuning.frequency - despreader_.frequency()) * period < 0.2;
        if (same) last_seen_ = std::max(last_seen_, rows_.size());
        const float held = std::max(followed_->strength, found() ? leader().strength : 0);
        if (sighting.strength < (same ? 1.5f : 1.1f) * held) return;
    }
    stop();
    followed_ = sighting;
    // A weak preamble may have gone on for long before it was seen.
    const bool clear = sighting.strength > kClearBlock * sighting.blocks;
    first_ = clear ? sighting.blocks : kLongestPreamble;
    last_seen_ = first_ + sighting.blocks;
    origin_ = tuning.position - first_ * period;
    despreader_.tune(tuning.frequency, tuning.mirrored);
}

void DelimiterSearch::stop() {
    followed_.reset();
    rows_.clear();
    candidates_.clear();
}

std::optional<Header> DelimiterSearch::advance(const Stream& stream, int64_t now) {
    while (followed_ && origin_ + (rows_.size() + 1) * spreading_.period() <= now) {
        add_row(stream);
        if (rows_.size() <= first_) continue;
        for (const Delimiter& delimiter : spreading_.delimiters) {
            if (const auto candidate = fit(delimiter)) candidates_.push_back(*candidate);
        }
        const bool full = rows_.size() + 1 == kMostRows;
        if (!found()) {
            if (full || rows_.size() > last_seen_ + kPatience || has_faded()) stop();
            continue;
        }
        // The PHR and one octet, or the time in which a slower rate's delimiter would show.
        const Candidate& best = leader();
        const size_t wait = std::max(16 / spreading_.bits() * best.delimiter->repeats,
                                     std::min(best.preamble, kLongestPreamble) / 2);
        if (rows_.size() < best.end() + wait && !full) continue;
        const Header header = header_of(*std::ranges::max_element(
            candidates_, {}, [this](const Candidate& candidate) { return merit(candidate); }));
        stop();
        return header;
    }
    return {};
}

void DelimiterSearch::add_row(const Stream& stream) {
    const size_t row = rows_.size(), offset = row * spreading_.period();
    Block block;
    despreader_.read(stream, origin_ + offset, despreader_.frequency() * offset, block);
    rows_.push_back({block.match, block.power});
    preamble_sums_[row + 1] = preamble_sums_[row];
    add(preamble_sums_[row + 1], row, 0);
}

void DelimiterSearch::add(Bank& sum, size_t row, size_t code) const {
    constexpr auto kernel = [](Bank& sum, const Bank& turn, Complex match) {
        for (size_t i = 0; i < kCarriers; ++i) {
            sum.real[i] += match.real() * turn.real[i] - match.imag() * turn.imaginary[i];
            sum.imaginary[i] += match.real() * turn.imaginary[i] + match.imag() * turn.real[i];
        }
    };
    ghn::vectorised<kernel>(sum, turns_[row], rows_[row].match[code]);
}

Complex DelimiterSearch::turned(size_t row, size_t code, size_t carrier) const {
    const Bank& turn = turns_[row];
    return rows_[row].match[code] * Complex(turn.real[carrier], turn.imaginary[carrier]);
}

// Whether a clear signal has had two blocks that no header holds.
bool DelimiterSearch::has_faded() const {
    const float expected = followed_->strength / followed_->blocks;
    if (expected < kClearBlock || rows_.size() < last_seen_) return false;
    return std::all_of(rows_.end() - 2, rows_.end(), [&](const Row& row) {
        float best = power_of(row.match[0]);
        for (const size_t code : spreading_.delimiters[0].codes) {
            best = std::max(best, power_of(row.match[code]));
        }
        return best * spreading_.chips() <= expected / 4 * row.power;
    });
}

// The hypothesis that this delimiter has just ended.
std::optional<DelimiterSearch::Candidate> DelimiterSearch::fit(const Delimiter& delimiter) const {
    const size_t length = delimiter.codes.size();
    if (rows_.size() < length + length / 2) return {};
    const size_t start = rows_.size() - length;
    float lead = 0;
    for (size_t i = 0; i < length; ++i) {
        const auto& match = rows_[start + i].match;
        lead += power_of(match[delimiter.codes[i]]) - power_of(match[0]);
    }
    if (lead <= 0 && !spreading_.binary()) return {};

    Bank sum = preamble_sums_[start];
    for (size_t i = 0; i < length; ++i) add(sum, start + i, delimiter.codes[i]);
    const auto total = [&](size_t preamble, size_t carrier) {
        const Bank& before = preamble_sums_[start - preamble];
        return Complex(sum.real[carrier] - before.real[carrier],
                       sum.imaginary[carrier] - before.imaginary[carrier]);
    };
    // The preamble may be clipped, or its carrier still settling: its length is fitted too.
    Candidate best{&delimiter, start, 0, 0, 0, 0, 0};
    const auto attempt = [&](size_t preamble, size_t carrier) {
        const float energy = power_of(total(preamble, carrier)) / (preamble + length);
        if (energy > best.energy) best = {&delimiter, start, preamble, carrier, energy, 0, 0};
    };
    for (const size_t preamble : {length, 2 * length, 4 * length}) {
        for (size_t i = 0; i < kCarriers; ++i) attempt(std::min(preamble, start), i);
    }
    for (size_t preamble = length / 2; preamble <= start; ++preamble) {
        attempt(preamble, best.carrier);
    }

    const float rows = best.preamble + length, signal = best.energy / rows;
    float power = 0;
    for (size_t i = start - best.preamble; i < rows_.size(); ++i) power += rows_[i].power / rows;
    best.noise = (power - signal) / spreading_.chips();
    best.strength = best.energy / power * spreading_.chips();
    const bool credible = best.strength > kLeastStrength &&
                          signal * delimiter.repeats > kLeastEbN0 * spreading_.bits() * best.noise;
    if (!credible || !is_whole(best, total(best.preamble, best.carrier) / rows)) return {};
    return best;
}

// A long preamble carries any ending over the threshold, so the delimiter is checked by itself.
bool DelimiterSearch::is_whole(const Candidate& candidate, Complex amplitude) const {
    const std::vector<size_t>& codes = candidate.delimiter->codes;
    const Complex inverse = conj(amplitude) / power_of(amplitude);
    std::array<float, kMostCodes> surplus{};
    float lead = 0;
    for (size_t i = 0; i < codes.size(); ++i) {
        const size_t row = candidate.start + i;
        const float part = (turned(row, codes[i], candidate.carrier) * inverse).real();
        surplus[codes[i]] += part - kLeastPart;
        lead += part - (turned(row, 0, candidate.carrier) * inverse).real() - kLeastLead;
    }
    return lead > 0 && std::ranges::min(surplus) >= 0;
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
        float best = 0;
        for (size_t code = 0; code < codes; ++code) {
            Complex sum;
            for (size_t i = 0; i < count; ++i) sum += turned(first + i, code, candidate.carrier);
            best = std::max(best, power_of(sum));
        }
        data += best / count - by_chance;
    }
    return candidate.energy + kDataWeight * data;
}

Header DelimiterSearch::header_of(const Candidate& candidate) const {
    const double period = spreading_.period();
    const double turns = (candidate.carrier - kCarriers / 2.0) / kStepsATurn;
    const Tuning tuning{origin_ + candidate.start * period,
                        despreader_.frequency() + turns / period, followed_->tuning.mirrored};
    const size_t whole = spreading_.preamble_symbols() * candidate.delimiter->repeats;
    const size_t first = candidate.start - candidate.preamble;
    const bool after_silence = first >= 2 && rows_[first - 2].power < rows_[first].power / 2;
    const bool doubtful = 2 * candidate.preamble <= whole && !after_silence;
    return {tuning, candidate.delimiter, std::min(candidate.preamble, whole), doubtful};
}

}  // namespace wibeem
