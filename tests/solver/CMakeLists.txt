# Black-box tests of reactio::Solver, through its public API alone.
find_package(GTest REQUIRED)

add_library(reactio_solver_fixtures STATIC solve.cpp spread.cpp)
target_link_libraries(reactio_solver_fixtures PUBLIC reactio reactio_test_support GTest::gtest)

reactio_add_test(solver_tests
  SOURCES accuracy_test.cpp convergence_test.cpp host_test.cpp views_test.cpp
  LIBRARIES reactio_solver_fixtures OpenMP::OpenMP_CXX)

reactio_add_mpi_test(solver_mpi_tests RANKS 1 2 3 7
  SOURCES awkward_test.cpp errors_test.cpp features_test.cpp layout_test.cpp partition_test.cpp
  LIBRARIES reactio_solver_fixtures)
reactio_add_mpi_test(solver_mpi_tests RANKS 16 FILTER SameBits.*)

# The sanitizers bring an allocator of their own.
if(NOT REACTIO_SANITIZERS)
  reactio_add_mpi_test(solver_memory_tests RANKS 1 3
    SOURCES memory_test.cpp LIBRARIES reactio_solver_fixtures)
endif()
