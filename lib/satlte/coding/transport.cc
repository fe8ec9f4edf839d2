#include "satlte/transport.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "lanes.h"
#include "modemkit/buffer.h"

namespace satlte {

using modemkit::require;

CodeBlock::CodeBlock(std::shared_ptr<TurboCode> turbo, std::span<const uint16_t> order,
                     size_t filler)
    : code(std::move(turbo)), buffer(order.begin(), order.end()), filler_bytes(filler / 8) {
    require(code && filler % 8 == 0 && filler < code->size() && code->size() - filler > 24,
            "the filler does not fit the code block");
    input = code->in_buffer(buffer);
}

TransportCode::TransportCode(std::vector<std::shared_ptr<CodeBlock>> blocks, const Crc& whole,
                             const Crc& part)
    : blocks_(std::move(blocks)), whole_(whole), part_(part) {
    uint8_t bytes[TurboCode::kLargest / 8];
    for (const auto& block : blocks_) {
        require(block != nullptr, "a code block is missing");
        bytes_ += payload(*block, bytes).size();
    }
    require(8 * bytes_ > whole.bits(), "the code blocks have no room for data");
}

std::span<uint8_t> TransportCode::payload(const CodeBlock& block, uint8_t* bytes) const {
    const size_t parity = blocks_.size() > 1 ? part_.bits() : 0;
    return {bytes + block.filler_bytes, bytes + (block.code->size() - parity) / 8};
}

size_t TransportCode::coded_size(std::span<const Selection> selections) const {
    require(selections.size() == blocks_.size(), "each code block needs a selection");
    size_t total = 0;
    for (size_t r = 0; r < blocks_.size(); ++r) {
        const auto [start, length, count] = selections[r];
        require(length && length <= blocks_[r]->buffer.size() && count <= INT32_MAX,
                "a selection does not fit its circular buffer");
        total += count;
    }
    return total;
}

void TransportCode::encode(std::span<const uint8_t> data, std::span<const Selection> selections,
                           std::span<uint8_t> coded) const {
    require(data.size() + whole_.bits() / 8 == bytes_, "the transport block has a wrong size");
    require(coded.size() == coded_size(selections), "the coded bits do not match the selections");
    std::vector<uint8_t> whole(bytes_);
    std::ranges::copy(data, whole.begin());
    whole_.complete(whole);
    const uint8_t* next = whole.data();
    uint8_t* out = coded.data();
    for (size_t r = 0; r < blocks_.size(); ++r) {
        const CodeBlock& block = *blocks_[r];
        const size_t size = block.code->size();
        uint8_t bytes[TurboCode::kLargest / 8] = {}, bits[TurboCode::kLargest];
        uint8_t streams[3 * TurboCode::kLargest + TurboCode::kTail];
        const auto own = payload(block, bytes);
        std::copy_n(next, own.size(), own.begin());
        next += own.size();
        if (blocks_.size() > 1) part_.complete({bytes, size / 8});
        for (size_t n = 0; n < size / 8; ++n) {
            const uint64_t eight = unpacked(bytes[n]);
            std::memcpy(bits + 8 * n, &eight, sizeof eight);
        }
        block.code->encode({bits, size}, {streams, block.code->coded_size()});
        for_each_run(selections[r], [&](size_t start, size_t count) {
            const uint16_t* places = block.buffer.data() + start;
            uint8_t* to = std::exchange(out, out + count);
#pragma GCC unroll 8
            for (size_t n = 0; n < count; ++n) to[n] = streams[places[n]];
        });
    }
}

}  // namespace satlte
