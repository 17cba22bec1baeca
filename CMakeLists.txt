cmake_minimum_required(VERSION 3.22)
project(reactio
  VERSION 0.2.0
  DESCRIPTION "Momentum-conserving gravity for N bodies, on a laptop or an MPI cluster"
  LANGUAGES C CXX)

set(REACTIO_BUILD_DRIVERS ${PROJECT_IS_TOP_LEVEL} CACHE STRING
    "Build the command and the snapshot library, which need HDF5: ON, OFF or AUTO")
option(REACTIO_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(REACTIO_BUILD_BENCHMARKS "Build the benchmarks" OFF)
set(REACTIO_BUILD_FORTRAN AUTO CACHE STRING "Build the Fortran module: ON, OFF or AUTO")
set(REACTIO_BUILD_PYTHON AUTO CACHE STRING "Build the Python module: ON, OFF or AUTO")
option(REACTIO_INSTALL "Generate the install rules" ${PROJECT_IS_TOP_LEVEL})
option(REACTIO_WARNINGS_AS_ERRORS "Stop at any compiler warning" OFF)
set(REACTIO_SANITIZERS "" CACHE STRING "A list for -fsanitize=, such as address,undefined")

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/languages.cmake)

add_subdirectory(lib)
include(cmake/abi.cmake)

if(with_drivers)
  add_subdirectory(drivers)
endif()

if(REACTIO_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(REACTIO_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()

if(REACTIO_INSTALL)
  include(cmake/install.cmake)
endif()
