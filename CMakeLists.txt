cmake_minimum_required(VERSION 3.22)
project(reactio VERSION 0.1.0 LANGUAGES C CXX)

option(REACTIO_BUILD_DRIVERS "Build the command and the snapshot library (needs HDF5)" ${PROJECT_IS_TOP_LEVEL})
option(REACTIO_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(REACTIO_BUILD_BENCHMARKS "Build the benchmarks" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Wall> $<$<COMPILE_LANGUAGE:CXX>:-Wextra>)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(hwy REQUIRED)

add_subdirectory(lib)
