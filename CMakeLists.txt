cmake_minimum_required(VERSION 3.22)
project(reactio
  VERSION 0.2.0
  DESCRIPTION "Momentum-conserving gravity for N bodies, on a laptop or an MPI cluster"
  LANGUAGES C CXX)

option(REACTIO_BUILD_DRIVERS "Build the command and the snapshot library (needs HDF5)"
       ${PROJECT_IS_TOP_LEVEL})
option(REACTIO_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(REACTIO_BUILD_BENCHMARKS "Build the benchmarks" OFF)
set(REACTIO_BUILD_FORTRAN AUTO CACHE STRING "Build the Fortran module: ON, OFF or AUTO")
set(REACTIO_BUILD_PYTHON AUTO CACHE STRING "Build the Python module: ON, OFF or AUTO")
option(REACTIO_INSTALL "Generate the install rules" ${PROJECT_IS_TOP_LEVEL})
option(REACTIO_WARNINGS_AS_ERRORS "Stop at any compiler warning" OFF)
set(REACTIO_SANITIZERS "" CACHE STRING "A list for -fsanitize=, such as address,undefined")

include(cmake/compiler.cmake)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(hwy REQUIRED)
include(cmake/languages.cmake)

add_subdirectory(lib)
include(cmake/abi.cmake)

if(REACTIO_BUILD_DRIVERS)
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
