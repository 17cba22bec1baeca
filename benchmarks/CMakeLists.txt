# A build for SimGrid leaves out the drivers, as they need HDF5.
if(NOT TARGET reactio_models)
  add_subdirectory(${PROJECT_SOURCE_DIR}/drivers/models models)
endif()

add_executable(reactio_scaling scaling.cpp)
target_link_libraries(reactio_scaling PRIVATE reactio reactio_models)
# SimGrid loads the program as a library, and looks up its main.
set_target_properties(reactio_scaling PROPERTIES CXX_VISIBILITY_PRESET default)

if(REACTIO_BUILD_TESTS AND REACTIO_BUILD_DRIVERS AND with_python)
  reactio_add_pytest(benchmark_scripts ${PROJECT_SOURCE_DIR}/tests/benchmarks)
endif()
