file(GLOB bindings CONFIGURE_DEPENDS ghn/bindings/*.cc)
pybind11_add_module(_ghn_kernels NO_EXTRAS ${bindings})
target_link_libraries(_ghn_kernels PRIVATE ghn)
target_compile_options(_ghn_kernels PRIVATE -O1) # no per-sample work here; halves the build time

# `gnuradio` extends its path, so this folder on PYTHONPATH supplies gnuradio.ghn from the sources.
set(stage ${CMAKE_BINARY_DIR}/python/gnuradio)
set_target_properties(_ghn_kernels PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${stage})
file(MAKE_DIRECTORY ${stage})
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/ghn ${stage}/ghn SYMBOLIC)

# Debian searches lib/python3.N/dist-packages under /usr and /usr/local alike. GNU Radio's own
# folder would do too, but what lies there hides every other copy, such as a checkout's.
execute_process(COMMAND ${PYTHON_EXECUTABLE} -c
  "import sysconfig; print('/'.join(sysconfig.get_path('platlib').split('/')[-3:]), end='')"
  OUTPUT_VARIABLE packages)
if(SKBUILD)
  set(packages .)
endif()
set(GR_PYTHON_DIR ${packages} CACHE STRING "Where Python packages go, under the prefix")
install(TARGETS _ghn_kernels DESTINATION ${GR_PYTHON_DIR}/gnuradio)
install(DIRECTORY ghn DESTINATION ${GR_PYTHON_DIR}/gnuradio
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

add_subdirectory(ghn/bindings/scheduler)
