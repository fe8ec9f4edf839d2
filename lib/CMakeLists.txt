pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET GLOBAL fftw3f)
pkg_check_modules(HIGHWAY REQUIRED IMPORTED_TARGET GLOBAL libhwy)

# These let the compiler vectorise plain loops while NaN and infinity keep their meaning.
set(vectorise -fopenmp-simd -fno-math-errno -fno-trapping-math -fcx-limited-range)
# The vectors of lanes.h pass between functions only where those are inlined.
list(APPEND vectorise -Wno-psabi)
# Kernels of plain loops (see modemkit/vectorised.h) have sums that must be free to be reordered.
set(reorder -fassociative-math -fno-signed-zeros)

# Highway compiles for the vector paths of modemkit/simd.h, and no others.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
  # The last of these keeps it from compiling NEON code for processors with AES only.
  set(paths "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)"
            HWY_COMPILE_ALL_ATTAINABLE TOOLCHAIN_MISS_SYS_AUXV_H)
else()
  set(paths "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL)")
endif()

foreach(package modemkit ghn ${siblings})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${package}/*.cc)
  add_library(${package} STATIC ${sources})
  target_include_directories(${package} PRIVATE ${package})
  target_compile_options(${package} PRIVATE ${vectorise})
  target_compile_definitions(${package} PRIVATE ${paths})
endforeach()

target_include_directories(modemkit PUBLIC ../include)
target_link_libraries(modemkit PUBLIC
  PkgConfig::FFTW fftw3f_threads PkgConfig::HIGHWAY Threads::Threads)

pkg_check_modules(CRYPTO REQUIRED IMPORTED_TARGET GLOBAL libcrypto>=3)
target_link_libraries(ghn PUBLIC modemkit PkgConfig::CRYPTO)
file(GLOB phy CONFIGURE_DEPENDS ghn/phy/*.cc)
set_source_files_properties(${phy} PROPERTIES COMPILE_OPTIONS "${reorder}")

foreach(sibling ${siblings})
  target_link_libraries(${sibling} PUBLIC modemkit)
  target_compile_options(${sibling} PRIVATE ${reorder})
endforeach()
