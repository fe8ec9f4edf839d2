// Follows a preamble block by block, and finds where it ends and with which rate's delimiter.
//
// At the lowest rate a block alone is lost in noise. So each hypothesis is summed coherently over
// the whole header, on a bank of carriers, and the symbols after it help to choose between them.
// A header needs a strength of 40 (see Sighting), an Eb/N0 of 1 dB, and each of the delimiter's
// codes with at least 0.4 of its amplitude. It must explain more than an endless preamble does.
#pragma once

#include <optional>

#include "wibeem/preamble_detector.h"

namespace wibeem {

struct Header {
    Tuning tuning;  // of the delimiter's first block
    const Delimiter* delimiter;
    size_t preamble_blocks;  // as many as were seen
    bool doubtful;           // they are few and follow other signal, as if part of some payload
};

class DelimiterSearch {
public:
    explicit DelimiterSearch(const Spreading& spreading);

    // Follows the sighting from now on, unless what is being followed is the same or stronger.
    void offer(const Sighting& sighting);
    // Reads the blocks that end before `now`.
    std::optional<Header> advance(const Stream& stream, int64_t now);
    void stop();
    // Of what is being followed.
    float strength() const;
    bool found() const { return !candidates_.empty(); }

    static constexpr size_t kMostRows = 256;

private:
    static constexpr size_t kLongestPreamble = 64;  // blocks
    static constexpr size_t kCarriers = 128, kStepsATurn = 256;
    struct Bank {
        alignas(64) float real[kCarriers], imaginary[kCarriers];
    };
    struct Row {
        Matches match;  // as if the power were 1
        float power;
    };
    struct Candidate {
        const Delimiter* delimiter;
        size_t start, preamble, carrier;  // rows, rows, and a place in the bank
        float energy, noise, strength;    // that it explains; of one match; as a Sighting's
        Complex amplitude;
        size_t end() const { return start + delimiter->codes.size(); }
    };

    static Buffer<Bank> make_turns();
    void add_row(const Stream& stream);
    void add(Bank& sum, size_t row, size_t code) const;
    std::pair<float, size_t> best_carrier(const Bank& sum, size_t first) const;
    bool has_faded() const;
    bool may_be(const Delimiter& delimiter, size_t start) const;
    std::optional<Candidate> fit(const Delimiter& delimiter) const;
    bool is_whole(const Candidate& candidate) const;
    void accumulate(Matches& sums, size_t row, const Candidate& candidate) const;
    const Candidate& leader() const;
    float merit(const Candidate& candidate) const;
    Header header_of(const Candidate& candidate, int64_t floor) const;
    bool is_doubtful(const Candidate& candidate, int64_t floor) const;

    const Spreading& spreading_;
    Despreader despreader_;
    inline static const Buffer<Bank> turns_ = make_turns();  // what undoes each carrier in a row
    Buffer<Bank> preamble_sums_;                             // of the rows before each
    std::vector<Row> rows_;
    std::vector<Candidate> candidates_;
    std::optional<Sighting> followed_;
    double origin_ = 0;                 // the position of row 0
    double clear_at_ = -INFINITY;       // that of the last clear sighting
    size_t first_ = 0, last_seen_ = 0;  // rows: the window's start, and the latest window's end
};

}  // namespace wibeem
