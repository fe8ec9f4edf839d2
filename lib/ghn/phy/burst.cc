#include "ghn/modulator.h"

namespace ghn {
namespace {

constexpr size_t kLargeRoom = 1 << 16;  // samples a port

}  // namespace

SymbolBits Run::bits_of(int symbol, Buffer<uint8_t>& spare) const {
    const size_t start = std::min(bits, static_cast<size_t>(symbol) * bits_per_symbol);
    const int count = std::min<size_t>(bits - start, bits_per_symbol);
    const int row = (first_fill + symbol) % kFillSymbols;
    const uint8_t *from = data + start / 8, *end = data + (bits + 7) / 8;
    if (end - from < count / 8 + 2 + Loading::kSlackOctets) {
        spare.resize(end - from + Loading::kSlackOctets);
        from = std::copy_backward(from, end, spare.data() + (end - from));
    }
    return {from, static_cast<int>(start % 8), count, fill + 2 * row * loading->layout.size};
}

Burst::Burst(Modulator modulator, std::span<const Complex> preamble, std::vector<Run> runs,
             std::vector<int> guards)
    : modulator_(std::move(modulator)),
      runs_(std::move(runs)),
      guards_(std::move(guards)),
      spectrum_(preamble.begin(), preamble.end()) {
    const Layout& layout = modulator_.layout;
    require(std::ssize(preamble) == 2 * layout.size, "the preamble must have two rows of N");
    size_t symbols = 0;
    for (const Run& run : runs_) {
        require(run.loading->layout.size == layout.size, "a loading is for another band plan");
        symbols += run.symbols;
    }
    require(symbols == guards_.size(), "each symbol needs a guard");
    remaining_ = layout.header_start() + layout.beta;
    for (const int guard : guards_) {
        require(layout.valid_guard(guard), "a guard is out of range");
        remaining_ += layout.size + guard;
    }
    held_[0] = held_[1] = Buffer<Complex>(layout.size + layout.header_guard());
}

int Burst::step(PortPointers out) {
    const int symbol = symbol_++;
    const PortPointers spectra{spectrum_.data(), spectrum_.data() + modulator_.layout.size};
    if (symbol < 0) return modulator_.preamble({spectra[0], spectra[1]}, out);
    if (symbol == std::ssize(guards_)) return modulator_.tail(out);
    for (; in_run_ == runs_[run_].symbols; in_run_ = 0) ++run_;
    const Run& run = runs_[run_];
    const Layout& layout = modulator_.layout;
    const SymbolBits bits = run.bits_of(in_run_++, spare_);
    // A few subcarriers at a time, so that what passes between the stages stays in the first cache.
    constexpr int kTile = 256;
    alignas(64) uint16_t labels[2 * kTile];
    alignas(64) float streams[4 * kTile];
    const auto all = Rows<Complex>::of(spectrum_.data(), layout.size, layout);
    for (int first = all.first; first < all.stop; first += kTile) {
        const int stop = std::min(first + kTile, all.stop);
        const Rows<uint16_t> parsed{labels, kTile, first, stop};
        const Rows<Complex> mapped{reinterpret_cast<Complex*>(streams), kTile, first, stop};
        run.loading->parse(bits, parsed);
        run.loading->map(parsed, mapped);
        run.loading->map_ports(mapped, {spectrum_.data() + first, layout.size, first, stop});
    }
    return modulator_.symbol(spectra, guards_[symbol], out);
}

size_t Burst::read(PortPointers out, size_t room) {
    const bool large = room >= kLargeRoom;
    room = std::min(room, remaining_);
    for (size_t done = 0; done < room;) {
        if (held_from_ < held_to_) {
            const size_t count = std::min(held_to_ - held_from_, room - done);
            for (int port = 0; port < ports(); ++port) {
                std::copy_n(held_[port].data() + held_from_, count, out[port] + done);
            }
            held_from_ += count;
            done += count;
        } else if (room - done >= held_[0].size()) {
            modulator_.past_cache = large;
            done += step({out[0] + done, out[ports() - 1] + done});
        } else {
            modulator_.past_cache = false;
            held_from_ = 0;
            held_to_ = step({held_[0].data(), held_[1].data()});
        }
    }
    remaining_ -= room;
    return room;
}

}  // namespace ghn
