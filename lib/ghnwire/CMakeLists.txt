# The SoapySDR module behind driver=ghnwire.
pkg_check_modules(SOAPY IMPORTED_TARGET SoapySDR>=0.8)
pkg_check_modules(ZMQ IMPORTED_TARGET libzmq)
if(NOT SOAPY_FOUND OR NOT ZMQ_FOUND)
  message(WARNING "driver=ghnwire is left out: it needs the headers of SoapySDR 0.8 and ZeroMQ")
  return()
endif()

add_library(ghnwireSupport MODULE device.cc link.cc receive_stream.cc transmit_stream.cc
            wall/cable.cc wall/device.cc wall/kernels.cc wall/mixer.cc wall/models.cc
            wall/receiver.cc wall/settings.cc wall/transmitter.cc)
target_link_libraries(ghnwireSupport PRIVATE PkgConfig::SOAPY PkgConfig::ZMQ Threads::Threads
                      ${CMAKE_DL_LIBS})
target_compile_options(ghnwireSupport PRIVATE -fno-trapping-math)
set_target_properties(ghnwireSupport PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/soapy)

# SoapySDR looks in a folder that is named after its ABI.
find_file(SOAPY_VERSION_HEADER SoapySDR/Version.h HINTS ${SOAPY_INCLUDEDIR} REQUIRED)
file(STRINGS ${SOAPY_VERSION_HEADER} abi REGEX "^#define SOAPY_SDR_ABI_VERSION ")
string(REGEX REPLACE ".*\"(.*)\".*" "\\1" abi "${abi}")
file(RELATIVE_PATH libraries ${SOAPY_PREFIX} ${SOAPY_LIBDIR})
set(modules ${libraries}/SoapySDR/modules${abi})
install(TARGETS ghnwireSupport DESTINATION ${prefix}${modules})

file(RELATIVE_PATH command /${modules} /bin/ghn)
set_source_files_properties(link.cc PROPERTIES COMPILE_DEFINITIONS GHN_FROM_DRIVER="${command}")
