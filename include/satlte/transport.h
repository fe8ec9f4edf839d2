// TS 36.212 5.1.1 to 5.1.5, with the sizes and orders that coding/transport.py works out.
#pragma once

#include <algorithm>
#include <memory>
#include <tuple>

#include "satlte/turbo.h"

namespace satlte {

// A code block and its circular buffer, which leaves out the NULLs.
struct CodeBlock {
    // After its circular buffer, a block's soft bits have this one, for all its filler bits.
    static constexpr int16_t kFiller = INT16_MAX;

    CodeBlock(std::shared_ptr<TurboCode> code, std::span<const uint16_t> buffer, size_t filler);

    std::shared_ptr<TurboCode> code;
    std::vector<uint16_t> buffer;
    TurboCode::Input input;
    size_t filler_bytes;
};

// What one transmission takes from a circular buffer: k_0, N_cb and E.
using Selection = std::tuple<size_t, size_t, size_t>;

// Calls visit(place in the buffer, count) for each run of a selection.
template <class Visit>
void for_each_run(const Selection& selection, Visit visit) {
    auto [start, length, left] = selection;
    for (start %= length; left; start = 0) {
        const size_t count = std::min(left, length - start);
        visit(start, count);
        left -= count;
    }
}

class TransportCode {
public:
    TransportCode(std::vector<std::shared_ptr<CodeBlock>> blocks, const Crc& whole,
                  const Crc& part);

    // The sum of E, once the selections have been checked.
    size_t coded_size(std::span<const Selection> selections) const;
    void encode(std::span<const uint8_t> bytes, std::span<const Selection> selections,
                std::span<uint8_t> bits) const;

private:
    friend class SoftBuffer;

    // The part of a code block's bytes that belongs to the transport block and its CRC.
    std::span<uint8_t> payload(const CodeBlock& block, uint8_t* bytes) const;

    std::vector<std::shared_ptr<CodeBlock>> blocks_;
    Crc whole_, part_;
    size_t bytes_ = 0;  // with the CRC
};

}  // namespace satlte
