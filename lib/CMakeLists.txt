add_subdirectory(src)
add_subdirectory(bindings)

if(REACTIO_BUILD_DRIVERS)
  add_subdirectory(io)
endif()
