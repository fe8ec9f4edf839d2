#include "satlte/soft_buffer.h"

#include <algorithm>

#include "modemkit/vectorised.h"
#include "satlte/gold.h"

namespace satlte {
namespace {

using modemkit::require;

// Half of the range each, so that the sum cannot overflow.
void accumulate(const int16_t* soft, size_t count, int16_t* __restrict sums) {
    const auto halved = [](int16_t value) {
        return std::min<int16_t>(std::max<int16_t>(value, -INT16_MAX / 2), INT16_MAX / 2);
    };
    for (size_t n = 0; n < count; ++n) sums[n] = halved(sums[n]) + halved(soft[n]);
}

void add_selected(const int16_t* soft, const Selection& selection, int16_t* sums) {
    for_each_run(selection, [&](size_t start, size_t count) {
        modemkit::vectorised<accumulate>(soft, count, sums + start);
        soft += count;
    });
}

// Where code block r begins among the coded bits.
size_t first_bit(std::span<const Selection> selections, size_t r) {
    size_t sum = 0;
    for (const auto& [start, length, count] : selections.first(r)) sum += count;
    return sum;
}

void add_symbols(const SoftBuffer::Symbols& symbols, const GoldSequence& sequence, size_t first,
                 const Selection& selection, int16_t* sums) {
    constexpr size_t kPiece = 3072;
    alignas(64) int16_t room[kPiece];
    const size_t bits = symbols.demodulator.bits;
    const auto [start, length, count] = selection;
    require(count % bits == 0, "a code block must have whole symbols");
    for (size_t done = 0; done < count; done += kPiece) {
        const std::span soft(room, std::min(kPiece, count - done));
        const size_t from = (first + done) / bits, taken = soft.size() / bits;
        symbols.demodulator(symbols.values.subspan(from, taken),
                            symbols.weights.subspan(from, taken), soft);
        sequence.descramble(first + done, soft, room);
        add_selected(room, {start + done, length, soft.size()}, sums);
    }
}

}  // namespace

SoftBuffer::SoftBuffer(std::shared_ptr<TransportCode> code) : code_(std::move(code)) {
    require(code_ != nullptr, "the code is missing");
    bytes_.resize(code_->bytes_);
}

template <class Add>
void SoftBuffer::add_to_each(Add add) {
    for (size_t r = 0; r < code_->blocks_.size(); ++r) {
        if (r == soft_.size()) {
            soft_.emplace_back(code_->blocks_[r]->buffer.size() + 1).back() = CodeBlock::kFiller;
        }
        add(r, soft_[r].data());
    }
}

template <class SoftOf>
SoftBuffer::Block SoftBuffer::decode_each(int iterations, SoftOf soft_of) {
    const auto& blocks = code_->blocks_;
    const Crc& crc = blocks.size() > 1 ? code_->part_ : code_->whole_;
    uint8_t *next = bytes_.data(), bytes[TurboCode::kLargest / 8];
    halves_ = tried_ = 0;
    for (size_t r = 0; r < blocks.size(); ++r) {
        const CodeBlock& block = *blocks[r];
        const auto own = code_->payload(block, bytes);
        if (r == passed_) {
            const auto result =
                block.code->decode(soft_of(r), block.input, iterations, &crc, bytes);
            halves_ += result.halves, ++tried_;
            if (!result.passed) return std::nullopt;
            std::ranges::copy(own, next);
            ++passed_;
        }
        next += own.size();
    }
    if (code_->whole_.of_bytes(bytes_) == 0) {
        return std::span(bytes_).first(bytes_.size() - code_->whole_.bits() / 8);
    }
    passed_ = 0;  // one of them passed by chance, or belongs to another transport block
    return std::nullopt;
}

void SoftBuffer::add(std::span<const int16_t> soft, std::span<const Selection> selections) {
    require(soft.size() == code_->coded_size(selections), "the soft bits have a wrong length");
    add_to_each([&](size_t r, int16_t* sums) {
        add_selected(soft.data() + first_bit(selections, r), selections[r], sums);
    });
}

SoftBuffer::Block SoftBuffer::decode(int iterations) {
    add_to_each([](size_t, int16_t*) {});
    return decode_each(iterations, [&](size_t r) { return soft_[r].data(); });
}

SoftBuffer::Block SoftBuffer::receive(const Symbols& symbols, std::span<const Selection> selections,
                                      int iterations) {
    const size_t count = symbols.values.size(), bits = symbols.demodulator.bits;
    require(symbols.weights.size() == count, "each symbol needs a weight");
    require(bits == 2 || bits == 4 || bits == 6, "a symbol has 2, 4 or 6 bits");
    require(bits * count == code_->coded_size(selections), "the symbols have a wrong length");
    const GoldSequence sequence(symbols.c_init, bits * count);
    const auto add = [&](size_t r, int16_t* sums) {
        add_symbols(symbols, sequence, first_bit(selections, r), selections[r], sums);
    };
    if (!soft_.empty() || selections.size() == 1) {
        add_to_each(add);
        return decode(iterations);
    }
    alignas(64) int16_t sums[3 * TurboCode::kLargest + TurboCode::kTail + 1];
    const Block block = decode_each(iterations, [&](size_t r) {
        *std::fill_n(sums, code_->blocks_[r]->buffer.size(), 0) = CodeBlock::kFiller;
        add(r, sums);
        return sums;
    });
    if (!block) add_to_each(add);
    return block;
}

}  // namespace satlte
