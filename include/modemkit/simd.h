// Which vector path the kernels take. Highway compiles each kernel once a path and picks at run
// time; tests and benchmarks switch between them here.
#pragma once

#include <string>
#include <vector>

namespace modemkit {

// The paths this CPU can run, fastest first, out of "avx512", "avx2" and "portable".
std::vector<std::string> simd_paths();

// Makes every kernel take that path. No kernel may be running meanwhile.
void use_simd_path(const std::string& name);

// The vector width in bits of the path in use; 128 stands for the portable one.
int simd_bits();

}  // namespace modemkit
