file(GLOB flowgraphs CONFIGURE_DEPENDS *.grc)
install(FILES ${flowgraphs} DESTINATION ${prefix}share/gnuradio/examples/ghn)
install(DIRECTORY ${siblings} DESTINATION ${prefix}share/gnuradio/examples
        FILES_MATCHING PATTERN *.grc)

# Every command has the launcher of `ghn`, under its own name.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ghn)
foreach(command ghn ${siblings})
  file(READ ghn launcher)
  string(REPLACE "COMMAND = \"ghn\"" "COMMAND = \"${command}\"" launcher "${launcher}")
  set(staged ${CMAKE_CURRENT_BINARY_DIR}/checkout/${command})
  file(WRITE ${staged} "${launcher}")
  file(REMOVE ${CMAKE_BINARY_DIR}/bin/${command})
  file(COPY ${staged} DESTINATION ${CMAKE_BINARY_DIR}/bin
       FILE_PERMISSIONS ${CMAKE_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS})
  if(SKBUILD) # pip writes launchers of its own
    continue()
  endif()

  # The installed launcher names its interpreter, and the package's place under the prefix.
  string(REPLACE "/usr/bin/python3" "${PYTHON_EXECUTABLE}" launcher "${launcher}")
  string(REPLACE "/usr/bin/env python3" "${PYTHON_EXECUTABLE}" launcher "${launcher}")
  string(REPLACE "PACKAGES = \"\"" "PACKAGES = \"${GR_PYTHON_DIR}\"" launcher "${launcher}")
  set(installed ${CMAKE_CURRENT_BINARY_DIR}/installed/${command})
  file(WRITE ${installed} "${launcher}")
  install(PROGRAMS ${installed} DESTINATION bin)
endforeach()
