# Sets PYTHON_EXECUTABLE to an interpreter that sees GNU Radio. The first python3 on PATH often
# does not, and modules built for it could never be loaded by a flowgraph.

function(sees_gnuradio interpreter result)
  # pip hides the system's packages from a build through PYTHONPATH, which -E ignores.
  foreach(flag -B -E)
    execute_process(COMMAND "${interpreter}" ${flag} -c
      "import importlib.util as u, sys; sys.exit(not u.find_spec('gnuradio.gr'))"
      RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
    if(status EQUAL 0)
      set(${result} TRUE PARENT_SCOPE)
      return()
    endif()
  endforeach()
  set(${result} FALSE PARENT_SCOPE)
endfunction()

function(find_gnuradio_interpreter result)
  find_program(GRCC grcc)
  find_program(PYTHON_ON_PATH python3)
  mark_as_advanced(GRCC PYTHON_ON_PATH)
  if(GRCC)
    file(STRINGS "${GRCC}" first_line LIMIT_COUNT 1)
    string(REGEX REPLACE "^#! *" "" of_grcc "${first_line}")
  endif()
  foreach(candidate ${of_grcc} ${PYTHON_ON_PATH} /usr/bin/python3)
    sees_gnuradio("${candidate}" fits)
    if(fits)
      set(${result} "${candidate}" PARENT_SCOPE)
      return()
    endif()
  endforeach()
  message(FATAL_ERROR "No Python here can import GNU Radio. Install GNU Radio 3.10 and the other "
    "packages of setup/debian-packages.txt, or name its Python with -DPYTHON_EXECUTABLE=PATH.")
endfunction()

set(chosen ${PYTHON_EXECUTABLE} ${Python3_EXECUTABLE} ${Python_EXECUTABLE})
if(chosen)
  list(GET chosen 0 interpreter)
  sees_gnuradio("${interpreter}" fits)
  if(NOT fits)
    find_gnuradio_interpreter(right)
    set(remedy "cmake -DPYTHON_EXECUTABLE=${right} ...")
    if(SKBUILD)
      set(remedy "${right} -m venv --system-site-packages VENV && VENV/bin/pip install ...")
    endif()
    message(FATAL_ERROR " ${interpreter} does not see GNU Radio, which belongs to ${right}. Use\n"
      "   ${remedy}")
  endif()
else()
  find_gnuradio_interpreter(interpreter)
endif()
set(PYTHON_EXECUTABLE "${interpreter}" CACHE FILEPATH "The Python that GNU Radio belongs to" FORCE)
