# Black-box tests of reactio::Solver, through its public API alone.
find_package(GTest REQUIRED)

add_library(reactio_solver_fixtures STATIC solve.cpp spread.cpp)
target_link_libraries(reactio_solver_fixtures PUBLIC reactio reactio_test_support GTest::gtest)

reactio_add_test(solver_tests
  SOURCES accuracy_test.cpp convergence_test.cpp host_test.cpp process_test.cpp
          self_check_test.cpp views_test.cpp
  LIBRARIES reactio_solver_fixtures OpenMP::OpenMP_CXX)

set(mpi_tests
  SOURCES awkward_test.cpp errors_test.cpp features_test.cpp layout_test.cpp partition_test.cpp
  LIBRARIES reactio_solver_fixtures)

if(REACTIO_SANITIZERS)
  # The engine is many times slower here, so take a short tour of its paths. The memory tests are
  # left out because the sanitizers bring an allocator of their own.
  set_property(TEST solver_tests APPEND PROPERTY ENVIRONMENT
    GTEST_FILTER=Views.*Strides:DirectMethod.*:Host.MayMove*)
  reactio_add_mpi_test(solver_mpi_tests RANKS 3 ${mpi_tests}
    FILTER Few*:Bad*:*Sum/pile)
  return()
endif()

reactio_add_mpi_test(solver_mpi_tests RANKS 1 2 3 7 ${mpi_tests})
reactio_add_mpi_test(solver_mpi_tests RANKS 16 FILTER SameBits.*)
reactio_add_mpi_test(solver_memory_tests RANKS 1 3
  SOURCES memory_test.cpp LIBRARIES reactio_solver_fixtures)

if(TARGET reactio_io)
  reactio_add_mpi_test(solver_real_file_tests RANKS 1
    SOURCES real_files_test.cpp LIBRARIES reactio_solver_fixtures reactio_io)
endif()
