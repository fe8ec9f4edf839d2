#include "wibeem/receiver.h"

#include <algorithm>

namespace wibeem {
namespace {

constexpr size_t kPiece = 4096;  // input samples at a time, which stay in cache

Spreading checked(Spreading spreading) {
    const auto& [codes, delimiters, overlap] = spreading;
    modemkit::require(codes.size() == 2 || codes.size() == kMostCodes, "there are 2 or 16 codes");
    for (const auto& code : codes) {
        modemkit::require(code.size() == spreading.chips() && code.size() >= 4,
                          "codes are too short");
        modemkit::require(code.size() <= kMostChips, "a code has at most 32 chips");
    }
    modemkit::require(!delimiters.empty(), "there must be a delimiter");
    for (const auto& [repeats, blocks] : delimiters) {
        modemkit::require(repeats >= 1 && repeats <= kMostRepeats, "a block is sent 1 to 8 times");
        modemkit::require(blocks.size() >= 2 && blocks.size() <= 16 && blocks.size() % repeats == 0,
                          "a delimiter is whole symbols, and 2 to 16 blocks");
        modemkit::require(std::ranges::max(blocks) < codes.size(),
                          "a delimiter names no such code");
    }
    return spreading;
}

}  // namespace

Receiver::Receiver(Spreading spreading, FrontEnd front_end, const std::vector<size_t>& windows)
    : spreading_(checked(std::move(spreading))),
      front_end_(std::move(front_end)),
      search_(spreading_) {
    for (const size_t blocks : windows) {
        modemkit::require(blocks >= 2 && blocks <= 64 && blocks % 2 == 0,
                          "a window has an even number of blocks, up to 64");
        detectors_.emplace_back(spreading_, blocks);
    }
}

std::vector<Frame> Receiver::push(std::span<const Complex> samples) {
    std::vector<Frame> frames;
    for (size_t done = 0; done < samples.size(); done += kPiece) {
        front_end_.push(samples.subspan(done, std::min(kPiece, samples.size() - done)),
                        stream_.samples);
        while (reader_ ? read(frames) : search()) continue;
        // The search stands still while a frame is read, so all of that frame is kept.
        stream_.forget_before((searched_ - int64_t{DelimiterSearch::kMostRows}) *
                              static_cast<int64_t>(spreading_.period()));
    }
    return frames;
}

// One block further, if the stream holds it.
bool Receiver::search() {
    const auto now = static_cast<int64_t>((searched_ + 1) * spreading_.period());
    if (now + Despreader::kMargin > stream_.end()) return false;
    ++searched_;
    auto header = search_.advance(stream_, now);
    for (PreambleDetector& detector : detectors_) {
        if (header || searched_ % detector.hop()) continue;
        // The longest window also tells the search that its preamble goes on.
        const bool needed = &detector == &detectors_.back() && !search_.found();
        if (!needed && detector.most_strength() < 1.3f * search_.strength()) continue;
        if (const auto sighting = detector.look(stream_, now)) search_.offer(*sighting);
    }
    if (header) reader_.emplace(spreading_, *header);
    return true;
}

bool Receiver::read(std::vector<Frame>& frames) {
    if (!reader_->advance(stream_)) return false;
    frames.push_back(reader_->frame());
    stream_.floor = std::max(stream_.floor + 1, static_cast<int64_t>(reader_->resume_at()));
    searched_ = stream_.floor / static_cast<int64_t>(spreading_.period());
    reader_.reset();
    return true;
}

}  // namespace wibeem
