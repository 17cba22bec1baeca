add_library(reactio_fortran c_interface.f90 views.f90 solver.f90 report.f90 reactio.f90)
add_library(reactio::fortran ALIAS reactio_fortran)

set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
set_target_properties(reactio_fortran PROPERTIES
  EXPORT_NAME fortran
  Fortran_MODULE_DIRECTORY ${modules})
target_include_directories(reactio_fortran PUBLIC $<BUILD_INTERFACE:${modules}>)
target_link_libraries(reactio_fortran
  PUBLIC MPI::MPI_Fortran
  PRIVATE reactio::reactio)
