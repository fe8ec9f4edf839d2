#include "satlte/transport.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "modemkit/buffer.h"
#include "modemkit/vectorised.h"

namespace satlte {
namespace {

using modemkit::require;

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

// Half of the range each, so that the sum cannot overflow.
void accumulate(const int16_t* soft, size_t count, int16_t* __restrict sums) {
    const auto halved = [](int16_t value) {
        return std::min<int16_t>(std::max<int16_t>(value, -INT16_MAX / 2), INT16_MAX / 2);
    };
    for (size_t n = 0; n < count; ++n) sums[n] = halved(sums[n]) + halved(soft[n]);
}

}  // namespace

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
            const uint64_t unpacked = bytes[n] * 0x8040201008040201u >> 7 & 0x0101010101010101u;
            std::memcpy(bits + 8 * n, &unpacked, sizeof unpacked);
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

SoftBuffer::SoftBuffer(std::shared_ptr<TransportCode> code) : code_(std::move(code)) {
    require(code_ != nullptr, "the code is missing");
    size_t size = 0;
    for (const auto& block : code_->blocks_) size += block->buffer.size() + 1;
    soft_.resize(size), bytes_.resize(code_->bytes_);
    size = 0;
    for (const auto& block : code_->blocks_) {
        size += block->buffer.size() + 1;
        soft_[size - 1] = INT16_MAX;
    }
}

void SoftBuffer::add(std::span<const int16_t> soft, std::span<const Selection> selections) {
    require(soft.size() == code_->coded_size(selections), "the soft bits have a wrong length");
    const int16_t* next = soft.data();
    int16_t* sums = soft_.data();
    for (size_t r = 0; r < selections.size(); ++r) {
        for_each_run(selections[r], [&](size_t start, size_t count) {
            modemkit::vectorised<accumulate>(next, count, sums + start);
            next += count;
        });
        sums += code_->blocks_[r]->buffer.size() + 1;
    }
}

std::optional<std::span<const uint8_t>> SoftBuffer::decode(int iterations) {
    const auto& blocks = code_->blocks_;
    const Crc& crc = blocks.size() > 1 ? code_->part_ : code_->whole_;
    const int16_t* soft = soft_.data();
    uint8_t *next = bytes_.data(), bytes[TurboCode::kLargest / 8];
    int halves = 0, tried = 0;
    iterations_ = 0;
    for (size_t r = 0; r < blocks.size(); ++r) {
        const CodeBlock& block = *blocks[r];
        const auto own = code_->payload(block, bytes);
        if (r == passed_) {
            const auto result = block.code->decode(soft, block.input, iterations, &crc, bytes);
            iterations_ = 0.5 * (halves += result.halves) / ++tried;
            if (!result.passed) return std::nullopt;
            std::ranges::copy(own, next);
            ++passed_;
        }
        soft += block.buffer.size() + 1, next += own.size();
    }
    if (code_->whole_.of_bytes(bytes_) == 0) {
        return std::span(bytes_).first(bytes_.size() - code_->whole_.bits() / 8);
    }
    passed_ = 0;  // one of them passed by chance, or belongs to another transport block
    return std::nullopt;
}

}  // namespace satlte
