# A build for SimGrid leaves out the drivers, as they need HDF5.
if(NOT TARGET reactio_models)
  add_subdirectory(${PROJECT_SOURCE_DIR}/drivers/models models)
endif()

add_executable(reactio_scaling scaling.cpp simgrid_clock.cpp simgrid_waits.cpp)
target_link_libraries(reactio_scaling PRIVATE reactio reactio_models)
if(CMAKE_CXX_COMPILER MATCHES "smpicxx$")
  # SimGrid loads the program as a library. It must find main, but not undo our MPI functions.
  set_target_properties(reactio_scaling PROPERTIES CXX_VISIBILITY_PRESET default)
  target_link_options(reactio_scaling PRIVATE LINKER:-Bsymbolic)
endif()

if(REACTIO_BUILD_TESTS AND with_drivers AND with_python)
  reactio_add_pytest(benchmark_scripts ${PROJECT_SOURCE_DIR}/tests/benchmarks)
endif()

find_package(benchmark QUIET)
if(benchmark_FOUND AND with_drivers)
  add_executable(reactio_kernels kernels.cpp)
  target_include_directories(reactio_kernels PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(reactio_kernels PRIVATE reactio_internal benchmark::benchmark)
endif()

if(with_drivers)
  add_executable(reactio_threads threads.cpp)
  target_link_libraries(reactio_threads PRIVATE reactio_internal reactio_io CLI11::CLI11 fmt::fmt)
endif()

if(REACTIO_BUILD_TESTS)
  add_executable(reactio_accuracy accuracy.cpp)
  target_link_libraries(reactio_accuracy PRIVATE reactio reactio_test_support)
endif()
