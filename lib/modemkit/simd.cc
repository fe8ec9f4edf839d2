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

const std::vector<Path>& paths() {
    static const std::vector<Path> found = [] {
        std::vector<Path> all;
        const int64_t supported = hwy::SupportedTargets() & HWY_TARGETS;
        if (supported & HWY_AVX3) all.push_back({"avx512", HWY_AVX3, 512});
        if (supported & HWY_AVX2) all.push_back({"avx2", HWY_AVX2, 256});
        all.push_back({"portable", HWY_STATIC_TARGET, 128});
        return all;
    }();
    return found;
}

int chosen_bits = paths().front().bits;

}  // namespace

int simd_bits() {
    return chosen_bits;
}

std::vector<std::string> simd_paths() {
    std::vector<std::string> names;
    for (const Path& path : paths()) names.push_back(path.name);
    return names;
}

void use_simd_path(const std::string& name) {
    for (const Path& path : paths()) {
        if (path.name != name) continue;
        chosen_bits = path.bits;
        return hwy::SetSupportedTargetsForTest(path.target);
    }
    throw std::invalid_argument("this CPU has no vector path named '" + name + "'");
}

}  // namespace modemkit
