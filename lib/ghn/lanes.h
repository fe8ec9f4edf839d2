// Vectors of floats that take the usual operators, for kernels that must shuffle their lanes and
// so cannot be plain loops. The compiler maps them onto whatever instruction set it is given.
#pragma once

#include <array>
#include <cstring>

#include "ghn/kit.h"
#include "ghn/tones.h"

namespace ghn {

// Calls step<0>() .. step<kCount - 1>(), so that arrays indexed by the step stay in registers.
template <int kCount>
void unrolled(auto&& step) {
    [&]<int... k>(std::integer_sequence<int, k...>) {
        (step.template operator()<k>(), ...);
    }
    (std::make_integer_sequence<int, kCount>());
}

template <class T, int kLanes>
struct Vector {
    typedef T Type __attribute__((vector_size(sizeof(T) * kLanes)));
};

template <int kLanes>
struct Lanes {
    static constexpr int kCount = kLanes;
    using Reals = typename Vector<float, kLanes>::Type;
    using Indices = typename Vector<int, kLanes>::Type;
    using Values = Pair<Reals>;

    static Reals load(const float* from) {
        Reals values;
        std::memcpy(&values, from, sizeof values);
        return values;
    }
    static void store(float* to, Reals values) { std::memcpy(to, &values, sizeof values); }

    static Values load(const float* real, int to_imaginary) {
        return {load(real), load(real + to_imaginary)};
    }

    // A Tones of that size, a vector at a time. Every address is one pointer and a constant.
    template <int kSize, class Float>
    struct View {
        static constexpr int kImaginary = kSize + Tones::kStagger;
        Float* real;

        Values operator[](ptrdiff_t k) const { return load(real + k, kImaginary); }
        void set(ptrdiff_t k, Values z) const {
            store(real + k, z.re);
            store(real + k + kImaginary, z.im);
        }
    };
    template <int kSize>
    static auto view(auto& tones) {
        require(tones.size() == kSize, "the tones are of another size");
        return View<kSize, std::remove_reference_t<decltype(*tones.real())>>{tones.real()};
    }

    static Values load(const Complex* from) {
        const float* parts = reinterpret_cast<const float*>(from);
        return parted(load(parts), load(parts + kLanes));
    }
    // Of two vectors that hold real and imaginary parts in turn. With eight lanes, the compiler
    // needs to be shown the way of two cheap shuffles: whole halves, and then within each.
    static Values parted(Reals low, Reals high) {
        if constexpr (kLanes == 8) {
            const Reals a = pick<halves<0>>(low, high), b = pick<halves<1>>(low, high);
            return {pick<every_other<0>>(a, b), pick<every_other<1>>(a, b)};
        }
        return {pick<[](int i) { return 2 * i; }>(low, high),
                pick<[](int i) { return 2 * i + 1; }>(low, high)};
    }
    static void store(Complex* to, Values z) {
        float* parts = reinterpret_cast<float*>(to);
        if constexpr (kLanes == 8) {
            const Reals a = pick<zip<0>>(z.re, z.im), b = pick<zip<1>>(z.re, z.im);
            store(parts, pick<halves<0>>(a, b));
            return store(parts + kLanes, pick<halves<1>>(a, b));
        }
        store(parts, pick<[](int i) { return i / 2 + i % 2 * kLanes; }>(z.re, z.im));
        store(parts + kLanes,
              pick<[](int i) { return (i + kLanes) / 2 + i % 2 * kLanes; }>(z.re, z.im));
    }

    static float total(Reals values) {
        unrolled<std::countr_zero(unsigned{kLanes})>(
            [&]<int step> { values += pick<[](int i) { return i ^ 1 << step; }>(values, values); });
        return values[0];
    }

    // first, first + 1, ..
    static Reals count_from(float first) {
        return [&]<int... i>(std::integer_sequence<int, i...>) {
            return Reals{i...} + first;
        }
        (std::make_integer_sequence<int, kLanes>());
    }

    // First within blocks of four lanes, where shuffles are cheapest, and then block by block.
    static void transpose(std::array<Reals, kLanes>& rows) {
        for (int round = 0; round < 2; ++round) {
            const auto old = rows;
            unrolled<kLanes>([&]<int k> {
                constexpr int kFirst = k / 4 * 4 + k % 4 / 2;
                rows[k] = pick<zip<k % 2>>(old[kFirst], old[kFirst + 2]);
            });
        }
        for (int blocks = 1; blocks < kLanes / 4; blocks *= 2) {
            const auto old = rows;
            unrolled<kLanes>([&]<int k> {
                constexpr int kHalf = k / (kLanes / 2), kFirst = (k / 4 * 8 + k % 4) % kLanes;
                rows[k] = pick<alternate_blocks<kHalf>>(old[kFirst], old[(kFirst + 4) % kLanes]);
            });
        }
    }

    // Lane i of the result is lane source(i) of `a` and `b` laid end to end.
    template <auto source>
    static Reals pick(Reals a, Reals b) {
        return [&]<int... i>(std::integer_sequence<int, i...>) {
#if defined(__clang__)
            return __builtin_shufflevector(a, b, source(i)...);
#else
            return __builtin_shuffle(a, b, Indices{source(i)...});
#endif
        }
        (std::make_integer_sequence<int, kLanes>());
    }

private:
    template <int kSecond>
    static constexpr int halves(int i) {
        return i / 4 * kLanes + 4 * kSecond + i % 4;
    }
    template <int kOdd>
    static constexpr int every_other(int i) {
        return i / 4 * 4 + i % 2 * 2 + kOdd + i / 2 % 2 * kLanes;
    }
    template <int kHalf>
    static constexpr int zip(int i) {
        return i / 4 * 4 + 2 * kHalf + i % 4 / 2 + i % 2 * kLanes;
    }
    template <int kOdd>
    static constexpr int alternate_blocks(int i) {
        return i / 4 * 8 + 4 * kOdd + i % 4;
    }
};

// Runs kernel(lanes) with the Lanes of the vector path in use. SSE4 adds nothing for floats that
// are only shuffled, multiplied and added, so it shares the portable code, which is SSE2.
void with_lanes(auto&& kernel) {
#if defined(__x86_64__)
    constexpr auto call = [](auto& callee, auto lanes) { callee(lanes); };
    if (simd_bits() == 512) return on_avx512<call>(kernel, Lanes<16>());
    if (simd_bits() == 256) return on_avx2<call>(kernel, Lanes<8>());
#endif
    kernel(Lanes<4>());
}

}  // namespace ghn
