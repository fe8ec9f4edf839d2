// Which vector path the kernels take. Each kernel is compiled once a path, and the fastest is
// picked at run time; tests and benchmarks switch between them here.
#pragma once

#include <string>
#include <vector>

namespace modemkit {

// The paths this CPU can run, fastest first, out of "avx512", "avx2", "sse4", "neon" and
// "portable". The last is always there, and is what the others are tested against.
std::vector<std::string> simd_paths();

// Makes every kernel take that path. No kernel may be running meanwhile.
void use_simd_path(const std::string& name);

// The vector width in bits of the path in use. The portable one counts as 128.
int simd_bits();

bool simd_is_portable();

}  // namespace modemkit
