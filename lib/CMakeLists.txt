add_subdirectory(src)
add_subdirectory(simulation)
add_subdirectory(bindings)

if(with_drivers)
  add_subdirectory(io)
endif()
