#include "ghn/modulator.h"

#include <numeric>

#include "transform.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace ghn {
namespace {

constexpr size_t kLargeRoom = 1 << 16;  // samples a port

// Every other sign is turned: that moves subcarrier N/2 to 0 Hz.
void alternate(const Complex* from, int count, float sign, Complex* to) {
    const float* source = reinterpret_cast<const float*>(from);
    float* target = reinterpret_cast<float*>(to);
    GHN_INDEPENDENT
    for (int i = 0; i < 2 * count; ++i) target[i] = source[i] * (i & 2 ? -sign : sign);
}

#if defined(__x86_64__)
[[gnu::target("avx2")]] void alternate_past_cache(const Complex* from, int count, float sign,
                                                  Complex* to) {
    int n = 0;
    for (; n < count && reinterpret_cast<uintptr_t>(to + n) % 32; ++n, sign = -sign)
        to[n] = from[n] * sign;
    const __m256 signs = _mm256_setr_ps(sign, sign, -sign, -sign, sign, sign, -sign, -sign);
    for (; n + 4 <= count; n += 4) {
        const __m256 samples = _mm256_loadu_ps(reinterpret_cast<const float*>(from + n));
        _mm256_stream_ps(reinterpret_cast<float*>(to + n), _mm256_mul_ps(samples, signs));
    }
    _mm_sfence();
    alternate(from + n, count - n, sign, to + n);
}
#endif

// Copies `count` samples of a periodic signal from sample `from`, which is even.
void copy_centred(const Complex* period, int size, int from, int count, float sign,
                  [[maybe_unused]] bool past_cache, Complex* out) {
    for (from &= size - 1; count > 0; from = 0) {
        const int piece = std::min(count, size - from);
#if defined(__x86_64__)
        if (past_cache && simd_bits() >= 256)
            alternate_past_cache(period + from, piece, sign, out);
        else
#endif
            vectorised<alternate>(period + from, piece, sign, out);
        out += piece;
        count -= piece;
    }
}

// Fades `rising` in over the `overlap` left by the last symbol, and leaves `falling` faded out.
void cross_fade(const float* window, int beta, const Complex* falling, Complex* overlap,
                Complex* rising) {
    const float* next = reinterpret_cast<const float*>(falling);
    float *old = reinterpret_cast<float*>(overlap), *out = reinterpret_cast<float*>(rising);
    GHN_INDEPENDENT
    for (int i = 0; i < 2 * beta; ++i) {
        out[i] = out[i] * window[i] + old[i];
        old[i] = next[i] * (1 - window[i]);
    }
}

}  // namespace

Modulator::Modulator(const Layout& layout, int ports, std::span<const float> window)
    : layout(layout),
      ports(ports),
      period_(layout.size),
      falling_(layout.beta),
      overlap_{falling_, falling_} {
    require(ports == 1 || ports == 2, "there are one or two ports");
    require(std::ssize(window) == layout.beta, "the window must have beta samples");
    for (const float value : window) window_.insert(window_.end(), 2, value);
}

void Modulator::transform(const Complex* spectrum) {
    with_lanes_and_size(layout.size, [spectrum, period = period_.data()]<class L, int kSize> {
        const auto exchanged = [](typename L::Values z) { return decltype(z){z.im, z.re}; };
        Transform<L, kSize>::run(
            [=](ptrdiff_t k, int) { return exchanged(L::load(spectrum + k)); },
            [=](ptrdiff_t n, typename L::Values z) { L::store(period + n, exchanged(z)); });
    });
}

void Modulator::extend(int port, int prefix, int advance, float sign, Complex* out) {
    const int from = -prefix - port * layout.shift, size = layout.size;
    const int beta = layout.beta;
    const Complex* period = period_.data();
    copy_centred(period, size, from, beta, sign, false, out);
    copy_centred(period, size, from + advance, beta, sign, false, falling_.data());
    vectorised<cross_fade>(window_.data(), beta, falling_.data(), overlap_[port].data(), out);
    copy_centred(period, size, from + beta, advance - beta, sign, past_cache, out + beta);
}

int Modulator::preamble(PortSpectra spectra, PortPointers out) {
    const int second = layout.repeats * layout.short_symbol();
    for (int port = 0; port < ports; ++port) {
        transform(spectra[port]);
        extend(port, layout.beta / 2, second, 1, out[port]);
        extend(port, layout.beta / 2, 2 * layout.short_symbol(), -1, out[port] + second);
    }
    return layout.header_start();
}

int Modulator::symbol(PortSpectra spectra, int guard, PortPointers out) {
    for (int port = 0; port < ports; ++port) {
        transform(spectra[port]);
        extend(port, guard + layout.beta, layout.size + guard, 1, out[port]);
    }
    return layout.size + guard;
}

int Modulator::tail(PortPointers out) {
    for (int port = 0; port < ports; ++port) {
        std::ranges::copy(overlap_[port], out[port]);
        std::ranges::fill(overlap_[port], Complex());
    }
    return layout.beta;
}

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
    const PortSpectra spectra{spectrum_.data(), spectrum_.data() + modulator_.layout.size};
    if (symbol < 0) return modulator_.preamble(spectra, out);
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
