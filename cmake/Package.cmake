# `cpack` in the build folder makes a Debian package of it. It needs dpkg-dev and file.

# The packages under one heading of the list that ./run installs.
function(debian_packages heading result)
  file(READ ${PROJECT_SOURCE_DIR}/setup/debian-packages.txt text)
  string(REGEX MATCH "\n# ${heading}[^\n]*\n([^#]*)" section "${text}")
  string(STRIP "${CMAKE_MATCH_1}" names)
  string(REPLACE "\n" ", " names "${names}")
  set(${result} "${names}" PARENT_SCOPE)
endfunction()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS setup/debian-packages.txt)

debian_packages(Run needed)
debian_packages(Network network)
set(python ${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR})
math(EXPR next_minor "${PYTHON_VERSION_MINOR} + 1")
set(CPACK_DEBIAN_PACKAGE_DEPENDS "python3 (>= ${python}~), python3 (<< 3.${next_minor}), ${needed}")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "${network}")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS python3-distributed)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

set(CPACK_GENERATOR DEB)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
  ${CMAKE_CURRENT_LIST_DIR}/debian/postinst ${CMAKE_CURRENT_LIST_DIR}/debian/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Blocks, example flowgraphs, the ghn command, and the \
SoapySDR driver\nof a simulated wire. Also the hfmodem, wibeem and satlte modems.")
set(CPACK_PACKAGE_CONTACT "The gr-ghn project")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS ${CMAKE_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS})
set(CPACK_STRIP_FILES ON)
include(CPack)
