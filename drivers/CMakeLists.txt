add_subdirectory(models)

add_library(reactio_simulation STATIC
  simulation/check_mpi.cpp
  simulation/expansion.cpp
  simulation/leapfrog.cpp
  simulation/particles.cpp
  simulation/step_rule.cpp
  simulation/totals.cpp)
target_include_directories(reactio_simulation PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(reactio_simulation
  PUBLIC reactio::reactio
  PRIVATE reactio::io OpenMP::OpenMP_CXX)

find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(tomlplusplus REQUIRED)

add_executable(reactio_command
  command/arguments.cpp
  command/command_line.cpp
  command/convert.cpp
  command/files.cpp
  command/force_settings.cpp
  command/forces.cpp
  command/info.cpp
  command/json.cpp
  command/launch.cpp
  command/main.cpp
  command/make.cpp
  command/session.cpp
  command/run/checksum.cpp
  command/run/comoving_input.cpp
  command/run/comoving_settings.cpp
  command/run/config.cpp
  command/run/folder.cpp
  command/run/job_monitor.cpp
  command/run/loop.cpp
  command/run/progress.cpp
  command/run/run.cpp
  command/run/saved_options.cpp
  command/run/settings.cpp
  command/run/state.cpp
  command/run/toml.cpp)
set_target_properties(reactio_command PROPERTIES
  OUTPUT_NAME reactio UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 16)
target_link_libraries(reactio_command PRIVATE
  reactio::io reactio_models reactio_simulation
  CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus)

# These run once and are large: optimising them would only lengthen the build.
set_source_files_properties(command/command_line.cpp command/json.cpp command/run/toml.cpp
  PROPERTIES COMPILE_OPTIONS -O0)
