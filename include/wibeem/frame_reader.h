// Reads one frame: trains on its header, then decides each symbol and follows carrier and clock.
//
// A symbol is the code of the largest correlation. Unless that leads by 16 times the noise, the
// tracked phase helps to decide. Kalman filters follow the phase, and the timing by early and late
// samples. The signal has ended when a running sum of its shortfall (CUSUM) reaches 8 silent
// symbols. Power of 2.2 times the header's is an interferer, and is limited to that.
#pragma once

#include <optional>
#include <span>

#include "wibeem/delimiter_search.h"
#include "wibeem/tracker.h"

namespace wibeem {

struct Frame {
    std::vector<uint8_t> psdu;
    double start, end;  // positions: of the preamble, were it whole, and after the last block
    size_t repeats;
    bool mirrored, doubtful;
    bool whole = false;    // otherwise the signal ended before the frame did
    double frequency = 0;  // cycles a sample
    double power = 0;      // of the signal alone
    double error = 0;      // the error vectors' mean power over the signal's, 6.7.4.1
};

class FrameReader {
public:
    FrameReader(const Spreading& spreading, const Header& header);

    // Reads what the stream holds. True once the frame has ended.
    bool advance(const Stream& stream);
    const Frame& frame() const { return frame_; }
    // Where to search on: at the frame's end, or where another may have begun under it.
    double resume_at() const { return resume_at_.value_or(frame_.end); }

private:
    double position() const { return nominal_ + timing_.value; }
    std::span<Block> blocks() { return {blocks_.data(), frame_.repeats}; }
    void read_symbol(const Stream& stream);
    size_t decide();
    void follow(std::span<const size_t> codes);
    void measure(size_t code);
    bool signal_is_lost();
    bool take(size_t code);
    void finish();

    const Spreading& spreading_;
    Despreader despreader_;
    Frame frame_;
    std::vector<size_t> known_;  // the code of each block of the header
    size_t symbol_samples_, symbols_ = 0;
    double nominal_;            // this symbol's position, if the clocks agreed
    Tracker carrier_, timing_;  // turns and samples; a step is a symbol
    std::array<Block, kMostRepeats> blocks_;

    // Of this symbol: the amplitude of its code, the power of a chip, the correction of its phase.
    Complex match_;
    float power_ = 0, turned_ = 0;
    float amplitude_ = 0, header_power_ = 0, recent_power_ = 0, shortfall_ = 0;
    double weak_since_ = 0;
    std::optional<double> resume_at_;

    size_t last_code_, bits_ = 0, length_ = 0;
    uint8_t octet_ = 0;
    double received_ = 0, common_ = 0, ideal_ = 0, chips_ = 0;  // sums for the error vectors
};

}  // namespace wibeem
