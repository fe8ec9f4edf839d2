# The last step of `cmake --install`. CMakeLists.txt sets `build`, `python`, `packages` and `names`.

# If root wrote it last, its owner could otherwise neither install nor run cpack.
file(REMOVE "${build}/install_manifest.txt")

if("$ENV{DESTDIR}" STREQUAL "" AND NOT CMAKE_INSTALL_PREFIX MATCHES "_CPack_Packages")
  # For the uninstall target. After cpack, CMake's own list names the Debian package's files.
  list(JOIN CMAKE_INSTALL_MANIFEST_FILES "\n" files)
  file(REMOVE "${build}/installed.txt")
  file(WRITE "${build}/installed.txt" "${files}\n")

  # Users may be unable to write byte code under the prefix.
  get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}" ABSOLUTE)
  get_filename_component(packages "${packages}" ABSOLUTE BASE_DIR "${prefix}")
  execute_process(COMMAND "${python}" -m compileall -q ${names} WORKING_DIRECTORY "${packages}")

  if(NOT prefix MATCHES "^/usr(/local)?$")
    message(STATUS "For GRC and Python to find it, run: ${prefix}/bin/ghn register")
  endif()
endif()
