file(GLOB flowgraphs CONFIGURE_DEPENDS *.grc)
install(FILES ${flowgraphs} DESTINATION ${prefix}share/gnuradio/examples/ghn)

file(MAKE_DIRECTORY ${CMAKE_BINARY_DIR}/bin)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/ghn ${CMAKE_BINARY_DIR}/bin/ghn SYMBOLIC)

if(SKBUILD) # pip writes a launcher of its own
  return()
endif()

# The installed launcher names its interpreter, and the package's place under the prefix.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ghn)
file(READ ghn launcher)
string(REPLACE "/usr/bin/python3" "${PYTHON_EXECUTABLE}" launcher "${launcher}")
string(REPLACE "/usr/bin/env python3" "${PYTHON_EXECUTABLE}" launcher "${launcher}")
string(REPLACE "PACKAGES = \"\"" "PACKAGES = \"${GR_PYTHON_DIR}\"" launcher "${launcher}")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/ghn "${launcher}")
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/ghn DESTINATION bin)
