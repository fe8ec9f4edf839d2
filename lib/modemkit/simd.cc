#include "modemkit/simd.h"

#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

namespace modemkit::HWY_NAMESPACE {

int64_t target() {
    return HWY_TARGET;
}

}  // namespace modemkit::HWY_NAMESPACE

#if HWY_ONCE
namespace modemkit {
namespace {

// Highway's library keeps the choice, so it holds in every compiled module of the process.
HWY_EXPORT(target);

struct Path {
    std::string name;
    int64_t target;
};

const std::vector<Path> kPaths = [] {
    std::vector<Path> all;
#if defined(__aarch64__)
    // Every 64-bit ARM has NEON. Highway is told so, because by itself it also asks for AES, which
    // no kernel uses and a Raspberry Pi 4 lacks.
    hwy::SetSupportedTargetsForTest(HWY_STATIC_TARGET);
    all.push_back({"neon", HWY_STATIC_TARGET});
    all.push_back({"portable", HWY_BASELINE_SCALAR});
#else
    const int64_t supported = hwy::SupportedTargets() & HWY_TARGETS;
    if (supported & HWY_AVX3) all.push_back({"avx512", HWY_AVX3});
    if (supported & HWY_AVX2) all.push_back({"avx2", HWY_AVX2});
    if (supported & HWY_SSE4) all.push_back({"sse4", HWY_SSE4});
    all.push_back({"portable", HWY_STATIC_TARGET});
#endif
    return all;
}();

}  // namespace

int simd_bits() {
    const int64_t chosen = HWY_DYNAMIC_DISPATCH(target)();
    return chosen == HWY_AVX3 ? 512 : chosen == HWY_AVX2 ? 256 : 128;
}

bool simd_is_portable() {
    return HWY_DYNAMIC_DISPATCH(target)() == kPaths.back().target;
}

std::vector<std::string> simd_paths() {
    std::vector<std::string> names;
    for (const Path& path : kPaths) names.push_back(path.name);
    return names;
}

void use_simd_path(const std::string& name) {
    for (const Path& path : kPaths) {
        if (path.name == name) return hwy::SetSupportedTargetsForTest(path.target);
    }
    throw std::invalid_argument("this CPU has no vector path named '" + name + "'");
}

}  // namespace modemkit
#endif
