# Asks the package's version file, FILE, what find_package would ask it.
function(expect wanted_major wanted_minor expected)
  set(PACKAGE_FIND_VERSION ${wanted_major}.${wanted_minor})
  set(PACKAGE_FIND_VERSION_MAJOR ${wanted_major})
  set(PACKAGE_FIND_VERSION_MINOR ${wanted_minor})
  include(${FILE})
  if(NOT PACKAGE_VERSION_COMPATIBLE STREQUAL expected)
    message(FATAL_ERROR "find_package(reactio ${PACKAGE_FIND_VERSION}) on ${PACKAGE_VERSION}: "
                        "compatible is ${PACKAGE_VERSION_COMPATIBLE}")
  endif()
endfunction()

expect(0 1 TRUE)
expect(0 99 FALSE)
