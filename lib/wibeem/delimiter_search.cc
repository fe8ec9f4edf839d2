// Follows a preamble. delimiter_fit.cc judges the ways in which it may have ended.
#include "wibeem/delimiter_search.h"

#include <algorithm>
#include <cmath>

#include "modemkit/vectorised.h"
#include "peak.h"

namespace wibeem {
namespace {

constexpr size_t kLeastLookBack = 10;  // blocks
// A preamble is given up this many blocks after its last sighting: a hop and a delimiter.
constexpr size_t kPatience = 36;
// The strength a block from which a single block tells signal from noise.
constexpr float kClearBlock = 10;

}  // namespace

DelimiterSearch::DelimiterSearch(const Spreading& spreading)
    : spreading_(spreading), despreader_(spreading), preamble_sums_(kMostRows) {}

Buffer<DelimiterSearch::Bank> DelimiterSearch::make_turns() {
    Buffer<Bank> turns(kMostRows);
    for (size_t row = 0; row < kMostRows; ++row) {
        for (size_t i = 0; i < kCarriers; ++i) {
            const Complex turn = phasor((kCarriers / 2.0 - i) * row / kStepsATurn);
            turns[row].real[i] = turn.real();
            turns[row].imaginary[i] = turn.imag();
        }
    }
    return turns;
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
        if (sighting.strength < (same ? 2 : 1.1f) * strength()) return;
    }
    stop();
    followed_ = sighting;
    // A weak preamble may have gone on for long before it was seen, but not through a clear signal.
    if (sighting.strength > kClearBlock * sighting.blocks) clear_at_ = tuning.position;
    const double unseen = (tuning.position - clear_at_) / period;
    first_ = kLeastLookBack + std::clamp<double>(unseen, 0, kLongestPreamble);
    last_seen_ = first_ + sighting.blocks;
    origin_ = tuning.position - first_ * period;
    despreader_.tune(tuning.frequency, tuning.mirrored);
}

float DelimiterSearch::strength() const {
    return std::max(followed_ ? followed_->strength : 0, found() ? leader().strength : 0);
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
        const Header header = header_of(
            *std::ranges::max_element(
                candidates_, {}, [this](const Candidate& candidate) { return merit(candidate); }),
            stream.floor);
        stop();
        return header;
    }
    return {};
}

void DelimiterSearch::add_row(const Stream& stream) {
    const size_t row = rows_.size(), offset = row * spreading_.period();
    Block block;
    despreader_.read(stream, origin_ + offset, despreader_.frequency() * offset, block);
    // Each row counts alike, whatever a gain control or a burst of interference does to it.
    const float scale = block.power > 0 ? 1 / std::sqrt(block.power) : 0;
    for (Complex& match : block.match) match *= scale;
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
    modemkit::vectorised<kernel>(sum, turns_[row], rows_[row].match[code]);
}

// The greatest power of a sum, less the preamble's rows before `first`, and its carrier.
std::pair<float, size_t> DelimiterSearch::best_carrier(const Bank& sum, size_t first) const {
    constexpr auto kernel = [](const Bank& to, const Bank& from) {
        return peak(kCarriers, [&](size_t i) {
            return power_of({to.real[i] - from.real[i], to.imaginary[i] - from.imaginary[i]});
        });
    };
    return modemkit::vectorised<kernel>(sum, preamble_sums_[first]);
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
        return best * spreading_.chips() <= expected / 4;
    });
}

}  // namespace wibeem
