# What each release promised: its files open, and programs written against it keep working.
set(hosts ${CMAKE_CURRENT_SOURCE_DIR}/0.1/hosts)

function(add_released_host name source)
  add_executable(${name} ${hosts}/${source})
  target_link_libraries(${name} PRIVATE ${ARGN})
  # A later compiler's new warning must not call for an edit.
  target_compile_options(${name} PRIVATE -Wno-error -O0)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  reactio_add_mpi_test(${name} RANKS 2)
endfunction()

add_released_host(release_host_cpp host.cpp reactio::reactio)
add_released_host(release_host_io host_io.cpp reactio::io)
add_released_host(release_host_c host.c reactio::reactio m)
add_released_host(release_host_c_structs host.c reactio::reactio m)
target_include_directories(release_host_c_structs BEFORE PRIVATE 0.1/include)
if(with_fortran)
  add_released_host(release_host_fortran host.f90 reactio::fortran)
endif()

reactio_add_pytest(release_tests .)

if(REACTIO_INSTALL)
  add_test(NAME release_package_version
    COMMAND ${CMAKE_COMMAND} -DFILE=${PROJECT_BINARY_DIR}/reactio-config-version.cmake
            -P ${CMAKE_CURRENT_SOURCE_DIR}/package_version.cmake)
endif()
