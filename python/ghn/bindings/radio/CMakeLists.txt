# A module of its own, so that commands that use no radio do not load SoapySDR.
pkg_check_modules(SOAPY IMPORTED_TARGET SoapySDR>=0.8)
if(NOT SOAPY_FOUND)
  message(WARNING "Radios are left out: they need the headers of SoapySDR 0.8")
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/lib/radio/*.cc)
pybind11_add_module(_ghn_radio NO_EXTRAS module.cc ${sources})
target_link_libraries(_ghn_radio PRIVATE ghn PkgConfig::SOAPY)
target_compile_options(_ghn_radio PRIVATE -O1) # its per-sample work is in lib/ghn
set_target_properties(_ghn_radio PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/python/gnuradio)
install(TARGETS _ghn_radio DESTINATION ${GR_PYTHON_DIR}/gnuradio)

# For the tests alone: a SoapySDR device whose streams are those of a Python object.
set(bridge ${PROJECT_SOURCE_DIR}/tests/support/device_bridge.cc)
if(EXISTS ${bridge} AND NOT SKBUILD)
  pybind11_add_module(_ghn_device_bridge NO_EXTRAS ${bridge})
  target_link_libraries(_ghn_device_bridge PRIVATE PkgConfig::SOAPY)
  target_compile_options(_ghn_device_bridge PRIVATE -O0)
  set_target_properties(_ghn_device_bridge PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/python)
endif()
