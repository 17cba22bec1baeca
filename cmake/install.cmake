# The installed tree can be moved: its files refer to each other by relative paths.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/reactio)
set(module_dir ${CMAKE_INSTALL_INCLUDEDIR}/reactio/fortran)
get_target_property(library_type reactio TYPE)

# Lets an installed target find the installed libraries, and an MPI outside the loader's path.
function(find_libraries_from folder target)
  file(RELATIVE_PATH path ${folder} ${CMAKE_INSTALL_FULL_LIBDIR})
  if(APPLE)
    set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH @loader_path/${path})
  else()
    set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH $ORIGIN/${path})
  endif()
  set_property(TARGET ${target} PROPERTY INSTALL_RPATH_USE_LINK_PATH ON)
endfunction()

find_libraries_from(${CMAKE_INSTALL_FULL_LIBDIR} reactio)
find_libraries_from(${CMAKE_INSTALL_FULL_LIBDIR} reactio_simulation)
install(TARGETS reactio reactio_simulation EXPORT reactio-targets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY lib/include/reactio lib/simulation/include/reactio lib/bindings/c/include/reactio
        TYPE INCLUDE)
install(EXPORT reactio-targets NAMESPACE reactio:: DESTINATION ${package_dir})
install(FILES LICENSE TYPE DOC)

if(with_fortran)
  find_libraries_from(${CMAKE_INSTALL_FULL_LIBDIR} reactio_fortran)
  install(TARGETS reactio_fortran EXPORT reactio-fortran-targets INCLUDES DESTINATION ${module_dir})
  install(DIRECTORY $<TARGET_PROPERTY:reactio_fortran,Fortran_MODULE_DIRECTORY>/
          DESTINATION ${module_dir} FILES_MATCHING PATTERN *.mod)
  install(EXPORT reactio-fortran-targets NAMESPACE reactio:: DESTINATION ${package_dir})
endif()

if(TARGET reactio_command)
  find_libraries_from(${CMAKE_INSTALL_FULL_BINDIR} reactio_command)
  install(TARGETS reactio_command)
endif()

configure_package_config_file(cmake/reactio-config.cmake.in reactio-config.cmake
                              INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(reactio-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/reactio-config.cmake
              ${PROJECT_BINARY_DIR}/reactio-config-version.cmake
        DESTINATION ${package_dir})

include(cmake/pkg_config.cmake)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_SOURCE_GENERATOR "")
  set(CPACK_SYSTEM_NAME ${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR})
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  include(CPack)
endif()
