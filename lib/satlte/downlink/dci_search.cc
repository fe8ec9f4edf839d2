#include "satlte/dci_search.h"

#include <algorithm>
#include <cmath>

#include "modemkit/vectorised.h"
#include "phasors.h"
#include "satlte/modulation.h"

namespace satlte {
namespace {

using modemkit::require, modemkit::vectorised;

constexpr float kStepsPerNat = 8;
constexpr float kSpareEvidence = 4;   // bits, beyond a word's length
constexpr float kBeyondDoubt = 0.97;  // bits of evidence for each coded bit
constexpr float kWeakestDci = 0.05;   // in power, against the nominal

// log2(2 / (1 + exp(-x))), to within 0.002.
float agreement(float x) {
    const float a = std::abs(x), e = 1 / (1 + a * (1 + a * (0.5f + a * (0.14f + a * 0.075f))));
    return 1 - e * (1.4235f + e * (-0.5878f + e * 0.1643f)) + std::min(x, 0.f) * 1.4427f;
}

float best_evidence(std::span<const int16_t> soft, std::span<const uint8_t> word) {
    std::vector<float> signed_soft(soft.size());
    float total = 0;
    for (size_t first = 0; first < soft.size(); first += word.size())
        for (size_t i = 0; i < std::min(word.size(), soft.size() - first); ++i) {
            signed_soft[first + i] = soft[first + i] * (word[i] ? -1.f : 1.f);
            total += std::abs(signed_soft[first + i]);
        }
    float best = 0;
    if (total == 0) return best;
    // It is concave in the scale, so the search ends where it falls.
    for (float mean_nats = 16; mean_nats >= 1. / 8; mean_nats /= 2) {
        const float scale = mean_nats * soft.size() / total;
        float sum = 0;
        for (const float value : signed_soft) sum += agreement(scale * value);
        if (sum < best && best > 0) break;
        best = std::max(best, sum);
    }
    return best;
}

// Whether a CCE's power is under that of the weakest DCI by three standard deviations.
bool is_silent(const Complex* symbols, const float* weights) {
    const float* x = floats(symbols);
    float excess = 0, variance = 0;
    for (int i = 0; i < DciSearch::kCceElements; ++i) {
        const float w = weights[i], power = x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1];
        excess += w * (w * (power - kWeakestDci) - 1);
        variance += w * w * (1 + 2 * w * kWeakestDci);
    }
    return excess < -3 * std::sqrt(variance);
}

}  // namespace

float evidence(std::span<const int16_t> soft, std::span<const uint8_t> word) {
    require(!word.empty(), "the word is empty");
    return vectorised<best_evidence>(soft, word);
}

DciSearch::DciSearch(std::vector<int32_t> elements, uint32_t c_init, std::vector<Attempt> attempts,
                     const Crc& crc)
    : elements_(std::move(elements)),
      scrambling_(c_init, 2 * elements_.size()),
      attempts_(std::move(attempts)),
      crc_(crc) {
    const int count = elements_.size() / kCceElements;
    for (const auto& [code, candidates] : attempts_) {
        require(code.size() > crc.bits(), "a word must be longer than its CRC");
        for (const auto& [first, cces, rntis] : candidates)
            require(0 <= first && 0 < cces && cces <= count - first,
                    "a candidate lies outside the CCEs");
    }
}

void DciSearch::add_hits(int attempt, std::span<const int16_t> soft,
                         std::span<const uint8_t> settled, std::vector<Hit>& hits) const {
    const auto& [code, candidates] = attempts_[attempt];
    std::vector<std::span<const int16_t>> words;
    std::vector<int> tried;
    words.reserve(candidates.size()), tried.reserve(candidates.size());
    for (int n = 0; n < std::ssize(candidates); ++n) {
        const auto& [first, cces, rntis] = candidates[n];
        if (std::ranges::count(settled.subspan(first, cces), true)) continue;
        words.push_back(soft.subspan(first * kCceBits, cces * kCceBits));
        tried.push_back(n);
    }
    if (words.empty()) return;
    const size_t size = code.size();
    std::vector<uint8_t> all_bits(words.size() * size), streams(3 * size), sent(3 * size);
    std::vector<float> matches(words.size());
    code.decode(words, all_bits.data(), matches.data());
    for (size_t n = 0; n < words.size(); ++n) {
        const auto& [first, cces, rntis] = candidates[tried[n]];
        const auto bits = std::span(all_bits).subspan(n * size, size);
        const int rnti = crc_.mask_of(bits);
        if (!std::ranges::count(rntis, rnti)) continue;
        code.encode(bits, streams);
        for (size_t i = 0; i < sent.size(); ++i) sent[i] = streams[code.buffer()[i]];
        const float found = evidence(words[n], sent);
        if (found < std::min(size + kSpareEvidence, 0.9f * words[n].size())) continue;
        // A word is often found in a part of its CCEs too, or with others added. Twice the CCEs
        // must give a third more evidence.
        const float merit = found / std::pow(cces, 0.4f);
        hits.push_back(
            {attempt, tried[n], rnti, {bits.begin(), bits.end() - crc_.bits()}, found, merit});
    }
}

std::vector<DciSearch::Hit> DciSearch::operator()(const Reception& reception,
                                                  const Precoding& precoding) const {
    require(precoding.alamouti || precoding.layers == 1, "PDCCH has one stream");
    const size_t count = elements_.size();
    thread_local std::vector<Complex> symbols;
    thread_local std::vector<float> weights;
    thread_local std::vector<int16_t> soft;
    symbols.resize(count), weights.resize(count), soft.resize(2 * count);
    equalise(reception, precoding, elements_, symbols.data(), weights.data());
    demodulate_qam(symbols, weights, 2, kStepsPerNat, soft);
    scrambling_.descramble(0, soft, soft.data());

    // CCEs that are silent, or that hold a word of another size beyond doubt, are not tried.
    std::vector<uint8_t> settled(count / kCceElements);
    for (size_t n = 0; n < settled.size(); ++n)
        settled[n] = vectorised<is_silent>(&symbols[n * kCceElements], &weights[n * kCceElements]);
    std::vector<Hit> hits, kept;
    for (int attempt = 0; attempt < std::ssize(attempts_); ++attempt) {
        add_hits(attempt, soft, settled, hits);
        for (const Hit& hit : hits) {
            const auto& [first, cces, rntis] = candidate_of(hit);
            if (hit.evidence > kBeyondDoubt * cces * kCceBits)
                std::fill_n(&settled[first], cces, true);
        }
    }
    std::ranges::sort(hits, std::greater(), &Hit::merit);
    for (Hit& hit : hits) {
        const auto conflicts = [&](const Hit& other) {
            const Candidate &a = candidate_of(hit), &b = candidate_of(other);
            return (-a.cces < a.first_cce - b.first_cce && a.first_cce - b.first_cce < b.cces) ||
                   (hit.rnti == other.rnti && hit.bits == other.bits);
        };
        if (std::ranges::none_of(kept, conflicts)) kept.push_back(std::move(hit));
    }
    std::ranges::sort(kept, {}, [&](const Hit& hit) { return candidate_of(hit).first_cce; });
    return kept;
}

}  // namespace satlte
