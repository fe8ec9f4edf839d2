// Filters one or two ports, and samples the result on another clock around another centre.
//
// A block of input goes through an FFT, the response, and a larger or smaller inverse FFT that
// leaves the band at most 0.54 of the rate wide; a short polyphase filter then reads it at any
// instant. Rate conversion and the wire simulator are both this.
#pragma once

#include <cstdint>
#include <span>

#include "ghn/kit.h"

namespace ghn {

class Resampler {
public:
    struct Layout {
        size_t inputs, outputs;  // ports
        size_t size;             // of the forward FFT
        size_t history;          // input samples that the response lasts, and blocks overlap by
        size_t inverse_size;
        int64_t first_bin;  // of the response; bins outside 0..size-1 are the input's images
        size_t bins;
        double input_centre, output_centre;  // line frequencies, in cycles a sample of each side
        double start;                        // the first output's instant, in input samples
    };

    // The interpolator has kPhases + 1 rows of kTaps. Row p reads the instant p / kPhases after
    // tap kTaps / 2 - 1.
    static constexpr size_t kTaps = 12, kPhases = 64;

    Resampler(const Layout& layout, std::span<const float> interpolator);

    // Shape (outputs, inputs, bins).
    void set_response(std::span<const Complex> response);
    // Input samples from one output to the next.
    void set_step(double step);

    // How many samples a port that push would give.
    size_t yield(size_t count, bool prompt) const;

    // Arrays have a row a port. Only whole blocks come out, and do not depend on how the input
    // was cut; with `prompt`, so does all that the input so far decides.
    void push(const Complex* in, size_t count, bool prompt, Complex* out);

    // Jumps over input and forgets what came before. Returns the outputs jumped over.
    int64_t skip(int64_t count);

    const Layout& layout() const { return layout_; }
    uint64_t bad_samples() const { return bad_samples_; }

private:
    size_t outputs_before(double limit, double instant) const;
    void filter();
    size_t emit(Complex* out, size_t stride);

    Layout layout_;
    Fft forward_, inverse_;
    Buffer<float> interpolator_;
    Buffer<Complex> response_, block_[2], spectrum_[2], product_, fine_[2], turns_;
    size_t filled_;
    double step_ = 1;
    double instant_;    // of the next output, from the start of the block
    double phase_ = 0;  // of the next output, in cycles
    uint64_t bad_samples_ = 0;
};

}  // namespace ghn
