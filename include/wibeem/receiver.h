// Samples in, frames out. Nothing depends on how the input was cut.
#pragma once

#include "wibeem/frame_reader.h"
#include "wibeem/front_end.h"

namespace wibeem {

class Receiver {
public:
    // `windows` are the lengths in blocks over which to look for a preamble, rising.
    Receiver(Spreading spreading, FrontEnd front_end, const std::vector<size_t>& windows);
    Receiver(const Receiver&) = delete;

    std::vector<Frame> push(std::span<const Complex> samples);
    // Between a delimiter and the end of its frame.
    bool receiving() const { return reader_ || search_.found(); }
    uint64_t bad_samples() const { return front_end_.bad_samples(); }

private:
    bool search();
    bool read(std::vector<Frame>& frames);

    const Spreading spreading_;
    FrontEnd front_end_;
    Stream stream_;
    std::vector<PreambleDetector> detectors_;
    DelimiterSearch search_;
    std::optional<FrameReader> reader_;
    int64_t searched_ = 0;  // blocks
};

}  // namespace wibeem
