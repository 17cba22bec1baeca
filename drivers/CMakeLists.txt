add_subdirectory(models)

# What the command shares with the Python package: the options, and what they make of a snapshot.
add_library(reactio_settings STATIC
  command/arguments.cpp
  command/check_mpi.cpp
  command/files.cpp
  command/force_settings.cpp
  command/model.cpp
  command/session.cpp
  command/run/comoving_input.cpp
  command/run/comoving_settings.cpp
  command/run/motion_settings.cpp
  command/run/snapshots.cpp)
target_link_libraries(reactio_settings PUBLIC reactio::io reactio_integrator reactio_models fmt::fmt)
set_target_properties(reactio_settings PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 16)

add_executable(reactio_command
  command/command_line.cpp
  command/convert.cpp
  command/forces.cpp
  command/info.cpp
  command/json.cpp
  command/launch.cpp
  command/main.cpp
  command/make.cpp
  command/run/checksum.cpp
  command/run/comoving_schedule.cpp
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
  reactio_settings CLI11::CLI11 nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus)

# These run once and are large: optimising them would only lengthen the build.
set_source_files_properties(command/command_line.cpp command/json.cpp command/run/toml.cpp
  PROPERTIES COMPILE_OPTIONS -O0)

if(with_python)
  target_sources(reactio_python PRIVATE python/conversion.cpp python/simulation.cpp python/snapshots.cpp)
  target_link_libraries(reactio_python PRIVATE reactio_settings)
  target_compile_definitions(reactio_python PRIVATE REACTIO_WITH_DRIVERS)
endif()

if(SKBUILD)
  set_target_properties(reactio_command PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS reactio_command DESTINATION ${SKBUILD_SCRIPTS_DIR})
endif()
