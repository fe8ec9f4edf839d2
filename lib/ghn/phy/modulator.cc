#include "ghn/modulator.h"

#include "transform.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace ghn {
namespace {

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

void add(const Complex* values, int count, Complex* to) {
    const float* source = reinterpret_cast<const float*>(values);
    float* target = reinterpret_cast<float*>(to);
    GHN_INDEPENDENT
    for (int i = 0; i < 2 * count; ++i) target[i] += source[i];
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

void Modulator::deepen(Notching notching) {
    require(std::ssize(notching.preamble) == ports * (layout.header_start() + layout.beta),
            "the preamble's correction is misshapen");
    for (const auto& canceller : notching.cancellers) {
        require(canceller && canceller->size == layout.size && canceller->pulse <= layout.beta,
                "a canceller is for another band plan");
    }
    notching_ = std::make_shared<const Notching>(std::move(notching));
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
        if (!notching_) continue;
        const int length = layout.header_start();
        const Complex* correction = notching_->preamble.data() + port * (length + layout.beta);
        vectorised<add>(correction, length, out[port]);
        vectorised<add>(correction + length, layout.beta, overlap_[port].data());
    }
    return layout.header_start();
}

int Modulator::symbol(PortPointers spectra, int guard, PortPointers out) {
    thread_local Canceller::Pulses pulses[2];
    int pulse = 0;
    if (notching_) {
        const auto found = std::ranges::find(notching_->cancellers, guard, &Canceller::guard);
        require(found != notching_->cancellers.end(), "a guard has no canceller");
        (*found)->cancel(spectra, pulses);
        pulse = (*found)->pulse;
    }
    for (int port = 0, from = (layout.beta - pulse) / 2; port < ports; ++port) {
        transform(spectra[port]);
        extend(port, guard + layout.beta, layout.size + guard, 1, out[port]);
        vectorised<add>(pulses[port].rising, pulse, out[port] + from);
        vectorised<add>(pulses[port].falling, pulse, overlap_[port].data() + from);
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

}  // namespace ghn
