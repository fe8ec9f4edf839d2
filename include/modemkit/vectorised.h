// vectorised<kernel>(arguments...) runs a kernel of plain loops on the vector path in use. The
// kernel is inlined into one wrapper for each instruction set, where the compiler vectorises it.
// NEON needs no wrapper: all code for 64-bit ARM is compiled with it.
#pragma once

#include <utility>

#include "modemkit/simd.h"

namespace modemkit {

#if defined(__x86_64__)
template <auto kernel, class... Arguments>
[[gnu::flatten, gnu::target("avx512f,avx512vl,avx512dq,avx512bw,avx2,fma,bmi,bmi2")]] auto
on_avx512(Arguments&&... arguments) {
    return kernel(std::forward<Arguments>(arguments)...);
}

template <auto kernel, class... Arguments>
[[gnu::flatten, gnu::target("avx2,fma,bmi,bmi2")]] auto on_avx2(Arguments&&... arguments) {
    return kernel(std::forward<Arguments>(arguments)...);
}

template <auto kernel, class... Arguments>
[[gnu::flatten, gnu::target("sse4.2")]] auto on_sse4(Arguments&&... arguments) {
    return kernel(std::forward<Arguments>(arguments)...);
}
#endif

template <auto kernel, class... Arguments>
auto vectorised(Arguments&&... arguments) {
#if defined(__x86_64__)
    if (simd_bits() == 512) return on_avx512<kernel>(std::forward<Arguments>(arguments)...);
    if (simd_bits() == 256) return on_avx2<kernel>(std::forward<Arguments>(arguments)...);
    if (!simd_is_portable()) return on_sse4<kernel>(std::forward<Arguments>(arguments)...);
#endif
    return kernel(std::forward<Arguments>(arguments)...);
}

}  // namespace modemkit
