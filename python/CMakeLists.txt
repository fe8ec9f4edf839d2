find_package(pybind11 REQUIRED)

file(GLOB bindings CONFIGURE_DEPENDS ghn/bindings/*.cc)
pybind11_add_module(_ghn_kernels NO_EXTRAS ${bindings})
target_link_libraries(_ghn_kernels PRIVATE ghn)
target_compile_options(_ghn_kernels PRIVATE -O1) # no per-sample work here; halves the build time

# `gnuradio` extends its path, so this folder on PYTHONPATH supplies gnuradio.ghn from the sources.
set(stage ${CMAKE_BINARY_DIR}/python/gnuradio)
set_target_properties(_ghn_kernels PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${stage})
file(MAKE_DIRECTORY ${stage})
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/ghn ${stage}/ghn SYMBOLIC)

set(GR_PYTHON_DIR lib/python${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR}/dist-packages
    CACHE STRING "Where Python packages are installed")
install(TARGETS _ghn_kernels DESTINATION ${GR_PYTHON_DIR}/gnuradio)
install(DIRECTORY ghn DESTINATION ${GR_PYTHON_DIR}/gnuradio
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/ghn/bindings/scheduler/CMakeLists.txt)
  add_subdirectory(ghn/bindings/scheduler)
endif()
