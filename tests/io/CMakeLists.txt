add_library(reactio_io_fixtures STATIC fixtures.cpp)
target_include_directories(reactio_io_fixtures PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(reactio_io_fixtures PUBLIC reactio::io)

reactio_add_mpi_test(io_test RANKS 1 3
  SOURCES binary_test.cpp in_folder.cpp shared_write_test.cpp text_test.cpp units_test.cpp
          write_test.cpp
  LIBRARIES reactio_io_fixtures)

reactio_add_test(io_without_mpi_test SOURCES without_mpi_test.cpp LIBRARIES reactio_io_fixtures)

add_executable(io_failing_mpi failing_mpi.cpp)
target_link_libraries(io_failing_mpi PRIVATE reactio::io)
set_target_properties(io_failing_mpi PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
reactio_add_mpi_test(io_failing_mpi RANKS 2)
set_tests_properties(io_failing_mpi.np2 PROPERTIES PASS_REGULAR_EXPRESSION "MPI_Allreduce failed")

reactio_add_pytest(io_files .)
