# A module of its own, so that commands that run no flowgraph do not load GNU Radio's libraries.
pkg_check_modules(GNURADIO REQUIRED IMPORTED_TARGET gnuradio-runtime spdlog)

pybind11_add_module(_modemkit_scheduler NO_EXTRAS scheduler.cc)
target_link_libraries(_modemkit_scheduler PRIVATE PkgConfig::GNURADIO)
target_compile_options(_modemkit_scheduler PRIVATE -O1)
set_target_properties(_modemkit_scheduler PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY ${stage}
  CXX_STANDARD 17) # as GNU Radio 3.10's headers
install(TARGETS _modemkit_scheduler DESTINATION ${GR_PYTHON_DIR}/gnuradio)
