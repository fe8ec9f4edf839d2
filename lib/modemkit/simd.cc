#include "modemkit/simd.h"

#include <hwy/targets.h>

#include <stdexcept>

namespace modemkit {
namespace {

struct Path {
    std::string name;
    int64_t target;
    int bits;
};

const std::vector<Path> kPaths = [] {
    std::vector<Path> all;
#if defined(__aarch64__)
    // Every 64-bit ARM has NEON. Highway is told so, because by itself it also asks for AES, which
    // no kernel uses and a Raspberry Pi 4 lacks.
    hwy::SetSupportedTargetsForTest(HWY_STATIC_TARGET);
    all.push_back({"neon", HWY_STATIC_TARGET, 128});
    all.push_back({"portable", HWY_BASELINE_SCALAR, 128});
#else
    const int64_t supported = hwy::SupportedTargets() & HWY_TARGETS;
    if (supported & HWY_AVX3) all.push_back({"avx512", HWY_AVX3, 512});
    if (supported & HWY_AVX2) all.push_back({"avx2", HWY_AVX2, 256});
    if (supported & HWY_SSE4) all.push_back({"sse4", HWY_SSE4, 128});
    all.push_back({"portable", HWY_STATIC_TARGET, 128});
#endif
    return all;
}();

int chosen_bits = kPaths.front().bits;
bool chosen_has_vectors = kPaths.size() > 1;

}  // namespace

int simd_bits() {
    return chosen_bits;
}

bool simd_is_portable() {
    return !chosen_has_vectors;
}

std::vector<std::string> simd_paths() {
    std::vector<std::string> names;
    for (const Path& path : kPaths) names.push_back(path.name);
    return names;
}

void use_simd_path(const std::string& name) {
    for (const Path& path : kPaths) {
        if (path.name != name) continue;
        chosen_bits = path.bits;
        chosen_has_vectors = &path != &kPaths.back();
        return hwy::SetSupportedTargetsForTest(path.target);
    }
    throw std::invalid_argument("this CPU has no vector path named '" + name + "'");
}

}  // namespace modemkit
