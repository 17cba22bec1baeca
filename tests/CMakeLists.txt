add_subdirectory(harness)
add_subdirectory(support)

add_subdirectory(unit)

add_subdirectory(solver)
add_subdirectory(periodic)
add_subdirectory(simulation)

if(with_drivers)
  add_subdirectory(io)
  add_subdirectory(fuzz)
  add_subdirectory(command)
  add_subdirectory(release)
endif()

add_subdirectory(bindings)
