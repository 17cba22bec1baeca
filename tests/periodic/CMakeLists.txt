# Black-box tests of periodic boxes.
add_library(reactio_box_fixtures STATIC boxes.cpp)
target_link_libraries(reactio_box_fixtures PUBLIC reactio_solver_fixtures)

if(REACTIO_SANITIZERS)
  reactio_add_mpi_test(periodic_mpi_tests RANKS 3
    SOURCES property_test.cpp LIBRARIES reactio_box_fixtures FILTER BadBox.*:*OneBody*)
  return()
endif()

reactio_add_test(periodic_tests
  SOURCES accuracy_test.cpp constants_test.cpp LIBRARIES reactio_box_fixtures)
reactio_add_mpi_test(periodic_mpi_tests RANKS 1 2 3 7
  SOURCES property_test.cpp LIBRARIES reactio_box_fixtures)

find_package(ZLIB)
if(TARGET reactio_io AND ZLIB_FOUND)
  reactio_add_mpi_test(periodic_real_file_tests RANKS 1
    SOURCES other_codes_test.cpp LIBRARIES reactio_box_fixtures reactio_io ZLIB::ZLIB)
endif()
