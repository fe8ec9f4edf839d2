// The blind search of PDCCH. TS 36.213 9.1.1.
#pragma once

#include "satlte/convolutional.h"
#include "satlte/crc.h"
#include "satlte/equaliser.h"
#include "satlte/gold.h"

namespace satlte {

// How much better than chance soft bits agree with a word, which repeats to their length: log2 of
// the likelihood ratio, at the best of a few scales. For any noise that is symmetric, a wrong word
// reaches E with a probability of about 2^-E.
float evidence(std::span<const int16_t> soft, std::span<const uint8_t> word);

// A CRC of 16 bits alone would let a false DCI through about once a second. So a word counts only
// if its evidence exceeds its length, CRC included, and no likelier word lies on its CCEs.
class DciSearch {
public:
    static constexpr int kCceElements = 36, kCceBits = 72;

    struct Candidate {
        int first_cce, cces;
        std::vector<int> rntis;
    };
    // All candidates for words of one size.
    struct Attempt {
        ConvolutionalCode code;
        std::vector<Candidate> candidates;
    };
    struct Hit {
        int attempt, candidate, rnti;
        std::vector<uint8_t> bits;  // without the CRC
        float evidence, merit;
    };

    // `elements` are those of the CCEs, in order.
    DciSearch(std::vector<int32_t> elements, uint32_t c_init, std::vector<Attempt> attempts,
              const Crc& crc);

    // In the order of their CCEs.
    std::vector<Hit> operator()(const Reception& reception, const Precoding& precoding) const;

private:
    void add_hits(int attempt, std::span<const int16_t> soft, std::span<const uint8_t> settled,
                  std::vector<Hit>& hits) const;
    const Candidate& candidate_of(const Hit& hit) const {
        return attempts_[hit.attempt].candidates[hit.candidate];
    }

    std::vector<int32_t> elements_;
    GoldSequence scrambling_;
    std::vector<Attempt> attempts_;
    Crc crc_;
};

}  // namespace satlte
