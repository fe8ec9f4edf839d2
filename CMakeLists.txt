cmake_minimum_required(VERSION 3.18)
file(STRINGS python/modemkit/version.py version REGEX "^VERSION")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(gr-ghn VERSION ${version} LANGUAGES C CXX
        DESCRIPTION "ITU-T G.9963 (G.hn with 2x2 MIMO) for GNU Radio")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS python/modemkit/version.py)
include(cmake/Interpreter.cmake)

option(GHN_WERROR "Treat compiler warnings as errors" OFF)
option(GHN_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER "")
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

add_compile_options(-Wall -Wextra $<$<BOOL:${GHN_WERROR}>:-Werror>)
if(GHN_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(pybind11 REQUIRED)

# Every way of installing gives the same tree under its prefix, and no installed file names the
# prefix: see python/ghn/installation.py. So one build serves any --prefix, and the Debian package.
set(CMAKE_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(prefix "")
if(SKBUILD)
  set(prefix ${SKBUILD_DATA_DIR}/)
endif()

set(siblings hfmodem wibeem satlte) # other standards, each a package of its own

add_subdirectory(lib)
add_subdirectory(python)
add_subdirectory(python/ghn/bindings/radio)
add_subdirectory(lib/peers)
add_subdirectory(lib/ghnwire)
add_subdirectory(apps)

file(GLOB_RECURSE block_definitions CONFIGURE_DEPENDS grc/*.yml)
install(FILES ${block_definitions} DESTINATION ${prefix}share/gnuradio/grc/blocks)

if(NOT SKBUILD)
  install(DIRECTORY docs DESTINATION share/doc/gr-ghn)
  install(FILES README.md DESTINATION share/doc/gr-ghn OPTIONAL)
  install(FILES LICENSE DESTINATION share/doc/gr-ghn RENAME copyright)
  install(CODE "set(build [[${CMAKE_BINARY_DIR}]])\nset(python [[${PYTHON_EXECUTABLE}]])")
  install(CODE "set(packages [[${GR_PYTHON_DIR}/gnuradio]])\nset(names modemkit ghn ${siblings})")
  install(SCRIPT cmake/AfterInstall.cmake)
  add_custom_target(uninstall ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake VERBATIM)
  include(cmake/Package.cmake)
endif()
