# pkg-config files, for hosts that compile with mpicc, mpicxx or mpifort.

set(pc_dir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
file(RELATIVE_PATH pc_includedir ${pc_dir} ${CMAKE_INSTALL_FULL_INCLUDEDIR})

# A static library's users must link what it uses, even if they do not pass --static.
set(pc_requires "")
set(pc_libraries "")
if(library_type STREQUAL "STATIC_LIBRARY")
  set(pc_requires libhwy)
  set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
  list(REMOVE_ITEM runtime ${CMAKE_C_IMPLICIT_LINK_LIBRARIES})
  list(TRANSFORM runtime PREPEND -l REGEX "^[^/-]")
  list(JOIN runtime " " pc_libraries)
  string(PREPEND pc_libraries "${OpenMP_CXX_FLAGS} ")
endif()

set(pc_names reactio reactio-simulation)
if(with_fortran)
  list(APPEND pc_names reactio-fortran)
endif()
foreach(name IN LISTS pc_names)
  configure_file(cmake/${name}.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()
