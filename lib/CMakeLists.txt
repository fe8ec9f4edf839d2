pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET GLOBAL fftw3f)
pkg_check_modules(HIGHWAY REQUIRED IMPORTED_TARGET GLOBAL libhwy)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(ghn STATIC ${sources})
target_include_directories(ghn PUBLIC ../include PRIVATE .)
target_link_libraries(ghn PUBLIC PkgConfig::FFTW fftw3f_threads PkgConfig::HIGHWAY Threads::Threads)

# The vector paths are AVX-512, AVX2 and the portable one (NEON on ARM): see ghn/simd.h.
target_compile_definitions(ghn PRIVATE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
# These let the compiler vectorise plain loops while NaN and infinity keep their meaning.
set(vectorise -fopenmp-simd -fno-math-errno -fno-trapping-math -fcx-limited-range)
# The vectors of lanes.h pass between functions only where those are inlined.
list(APPEND vectorise -Wno-psabi)
target_compile_options(ghn PRIVATE ${vectorise})

# The PHY's kernels are plain loops (see vectorised.h), whose sums must be free to be reordered.
file(GLOB phy CONFIGURE_DEPENDS phy/*.cc)
target_sources(ghn PRIVATE ${phy})
set(reorder -fassociative-math -fno-signed-zeros)
set_source_files_properties(${phy} PROPERTIES COMPILE_OPTIONS "${reorder}")

# A sibling's kernels may use those above, and are plain loops too.
foreach(sibling ${siblings})
  file(GLOB sources CONFIGURE_DEPENDS ${sibling}/*.cc)
  add_library(${sibling} STATIC ${sources})
  target_include_directories(${sibling} PRIVATE .)
  target_link_libraries(${sibling} PUBLIC ghn)
  target_compile_options(${sibling} PRIVATE ${vectorise} ${reorder})
endforeach()
