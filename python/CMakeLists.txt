# Debian searches lib/python3.N/dist-packages under /usr and /usr/local alike. GNU Radio's own
# folder would do too, but what lies there hides every other copy, such as a checkout's.
execute_process(COMMAND ${PYTHON_EXECUTABLE} -c
  "import sysconfig; print('/'.join(sysconfig.get_path('platlib').split('/')[-3:]), end='')"
  OUTPUT_VARIABLE packages)
if(SKBUILD)
  set(packages .)
endif()
set(GR_PYTHON_DIR ${packages} CACHE STRING "Where Python packages go, under the prefix")

# `gnuradio` extends its path, so this folder on PYTHONPATH supplies the packages from the sources.
set(stage ${CMAKE_BINARY_DIR}/python/gnuradio)
file(MAKE_DIRECTORY ${stage})
file(GLOB stubs CONFIGURE_DEPENDS *.pyi) # for the type checker
foreach(stub ${stubs})
  get_filename_component(name ${stub} NAME)
  file(CREATE_LINK ${stub} ${stage}/${name} SYMBOLIC)
endforeach()

foreach(package modemkit ghn ${siblings})
  set(kernels _${package}_kernels)
  file(GLOB bindings CONFIGURE_DEPENDS ${package}/bindings/*.cc)
  pybind11_add_module(${kernels} NO_EXTRAS ${bindings})
  target_link_libraries(${kernels} PRIVATE ${package})
  target_compile_options(${kernels} PRIVATE -O1) # no per-sample work here; halves the build time
  # As one unit they compile pybind11 once. Each file's `binding` gets a name of its own.
  if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.20)
    set_target_properties(${kernels} PROPERTIES
      UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 UNITY_BUILD_UNIQUE_ID binding)
  endif()
  set_target_properties(${kernels} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${stage})
  install(TARGETS ${kernels} DESTINATION ${GR_PYTHON_DIR}/gnuradio)
endforeach()

foreach(package modemkit ghn ${siblings})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${package} ${stage}/${package} SYMBOLIC)
  install(DIRECTORY ${package} DESTINATION ${GR_PYTHON_DIR}/gnuradio
          PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
endforeach()

add_subdirectory(modemkit/bindings/scheduler)
