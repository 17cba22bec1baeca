add_subdirectory(src)

if(REACTIO_BUILD_DRIVERS)
  # add_subdirectory(io)
endif()
