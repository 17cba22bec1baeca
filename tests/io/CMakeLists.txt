add_library(reactio_io_fixtures STATIC fixtures.cpp)
target_include_directories(reactio_io_fixtures PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(reactio_io_fixtures PUBLIC reactio::io)

reactio_add_mpi_test(io_test RANKS 1 3
  SOURCES binary_test.cpp in_folder.cpp text_test.cpp write_test.cpp
  LIBRARIES reactio_io_fixtures)

reactio_add_pytest(io_files .)
