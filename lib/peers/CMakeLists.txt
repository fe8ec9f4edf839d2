# Other people's decoders, for `ghn bench` to stand beside ours. Never part of the module itself.
pkg_check_modules(ITPP QUIET IMPORTED_TARGET itpp)
if(ITPP_FOUND)
  add_executable(ghn-itpp-ldpc itpp_ldpc.cc)
  target_link_libraries(ghn-itpp-ldpc PRIVATE PkgConfig::ITPP)
  set_target_properties(ghn-itpp-ldpc PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)
endif()
