reactio_add_mpi_test(c_tests RANKS 1 3 SOURCES c_test.cpp LIBRARIES reactio::reactio)

if(with_fortran)
  add_executable(fortran_tests fortran_test.f90)
  target_link_libraries(fortran_tests PRIVATE reactio::fortran)
  set_target_properties(fortran_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  reactio_add_mpi_test(fortran_tests RANKS 1 3)
endif()

reactio_add_pytest(python_tests python)

add_executable(failing_mpi mpi/failing_mpi.cpp)
target_link_libraries(failing_mpi PRIVATE reactio::reactio)
set_target_properties(failing_mpi PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
reactio_add_pytest(mpi_host_tests mpi)
set_property(TEST mpi_host_tests APPEND PROPERTY ENVIRONMENT
  REACTIO_FAILING_MPI=$<TARGET_FILE:failing_mpi>)
