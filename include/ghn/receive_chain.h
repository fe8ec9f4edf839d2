// The receiver's work on samples. The caller, who knows the formats, sets one goal after another
// and feeds samples until it is reached: a preamble, a header symbol, the rest of the frame.
#pragma once

#include "ghn/crew.h"
#include "ghn/repair.h"
#include "ghn/training.h"

namespace ghn {

// The rest of a frame, as its header describes it. The arrays must outlive the goal, and `info`
// and `ok` the decoding.
struct FrameJob {
    std::span<const Complex> pilots;  // see Training::train
    int header_symbols = 1;
    bool mimo = false;
    int sender = 0;                          // any number that tells transmitters apart
    std::vector<int> guards;                 // of every symbol to read
    std::shared_ptr<const Loading> loading;  // a payload's
    std::span<const Complex> sent;           // or else a PROBE's symbols, (symbols, 2, N)
    const LdpcCode* code = nullptr;          // to decode the soft bits as they come
    std::span<uint8_t> info, ok;
    std::span<Complex> spectra;  // if not empty, takes the symbols, (symbols, ports, N)
    Repair::Debts debts;
};

class ReceiveChain {
public:
    ReceiveChain(const Layout& layout, int ports, std::shared_ptr<Crew> crew,
                 std::span<const Complex> preamble, std::span<const Complex> header_gains,
                 std::span<const uint8_t> silences);
    ~ReceiveChain() { crew_->wait_until_idle(work_); }

    void await_preamble();
    void await_header(int symbol, int late);  // with its window so many samples later
    void await_frame(FrameJob job);

    // Takes samples until the goal is reached, and returns how many.
    size_t feed(PortSamples samples, size_t count);
    bool reached() const { return reached_; }

    // For a frame: feeds it on any thread. Nothing else may be called until join(), which returns
    // what feed() did. If the goal was reached, every word is then decoded.
    void launch(PortSamples samples, size_t count);
    size_t join();
    // Whether so many more samples hold enough behind this frame for a hand-over.
    bool reaches_beyond(size_t count) const;
    // Before launch(): readies `next` to search behind this frame, and returns how many samples it
    // skips. It finds just what this chain would, provided that the frame ends plainly: with no
    // sign of another within it.
    size_t hand_over(ReceiveChain& next);
    bool ended_plainly() const { return reached_ && plain_; }

    // The stream breaks off here: goals are reached with what there is, until restart().
    void break_off();
    void restart(int64_t position);

    // Adds the last bits of the header symbol just read to the votes on the code word's bits that
    // `positions` names, and makes soft bits of the sums.
    void add_header_votes(std::span<const int64_t> positions, std::span<double> votes,
                          SoftBit* soft) const;

    void header_points(Complex* out) const { training_.header_points(spectra_, out); }

    const Line& line() const { return line_; }
    const Acquisition& acquisition() const { return acquisition_; }
    const Training& training() const { return training_; }
    const Equaliser& equaliser() const { return equaliser_; }
    Repair::Debts debts() const { return repair_.debts(); }
    std::span<const Complex> first_points() const { return points_; }
    size_t payload_bits() const {
        return trained_ && job_.loading ? equaliser().decided_bits() : 0;
    }
    int symbols_read() const {
        return symbol_;
    }  // fewer if the frame was cut; 0 if before training

    const Layout layout;

private:
    enum class Goal { kPreamble, kHeader, kFrame };
    enum class Samples { kPresent, kAwaited, kLost };

    bool step_preamble();
    bool step_header();
    bool step_frame();
    Samples samples_of(const Window& window) const;
    void train();
    void read_symbol(const Window& window);
    void watch(bool suspicious, const Window& last);
    std::optional<Acquisition> find_intruder();
    bool end_frame();

    Line line_;
    Detector detector_;
    Demodulator demodulator_;
    Training training_;
    Equaliser equaliser_;
    Repair repair_;
    Acquisition acquisition_;
    std::optional<Acquisition> intruder_;  // a frame that began before the last one's end
    Timing timing_;
    FrameJob job_;
    Spectra spectra_;
    Tones sent_[2];
    Buffer<float> ratios_;
    Buffer<Complex> points_;
    std::shared_ptr<Crew> crew_;
    Crew::Job work_;
    size_t taken_ = 0;

    // With which the search goes on after a frame that ends plainly.
    int64_t resume_ = 0;
    Detector::Habits habits_;

    Goal goal_ = Goal::kPreamble;
    bool reached_ = false, trained_ = false, plain_ = false, handed_over_ = false;
    int symbol_ = 0, first_payload_ = 0, late_ = 0;
    int64_t watch_until_ = 0, broken_at_ = INT64_MAX;
};

}  // namespace ghn
