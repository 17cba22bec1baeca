# The parsers that are our own need neither MPI calls nor HDF5, so the fuzzers build them alone.
set(parsers
  src/binary/gadget.cpp
  src/binary/nemo.cpp
  src/binary/records.cpp
  src/binary/tipsy.cpp
  src/detect.cpp
  src/input_file.cpp
  src/part.cpp
  src/snapshot.cpp
  src/text/cells.cpp
  src/text/columns.cpp
  src/text/descriptions.cpp
  src/text/dialect.cpp
  src/text/headings.cpp
  src/text/lines.cpp
  src/text/nemo_ascii.cpp
  src/text/rows.cpp
  src/text/sample.cpp
  src/text/stated_units.cpp
  src/text/table.cpp
  src/text/unit_phrases.cpp
  src/units.cpp)

add_library(reactio_io STATIC
  ${parsers}
  src/communication.cpp
  src/files.cpp
  src/hdf5/attributes.cpp
  src/hdf5/carry_over.cpp
  src/hdf5/library.cpp
  src/hdf5/read_header.cpp
  src/hdf5/reader.cpp
  src/hdf5/run_options.cpp
  src/hdf5/swift.cpp
  src/hdf5/write_header.cpp
  src/hdf5/writer.cpp
  src/mass_table.cpp
  src/output_file.cpp
  src/partial_file.cpp
  src/read.cpp
  src/reorder.cpp
  src/set.cpp
  src/shared_write.cpp
  src/summary.cpp
  src/text/csv_writer.cpp
  src/write.cpp)
add_library(reactio::io ALIAS reactio_io)
# Of the force library, only the header reactio/error.hpp is used.
target_include_directories(reactio_io
  PUBLIC include ${PROJECT_SOURCE_DIR}/lib/include
  PRIVATE src)
target_include_directories(reactio_io SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE_DIR})
set_target_properties(reactio_io PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 16)
target_compile_features(reactio_io PUBLIC cxx_std_20)
target_link_libraries(reactio_io PUBLIC MPI::MPI_CXX PRIVATE HDF5::HDF5 fmt::fmt)

list(TRANSFORM parsers PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set_target_properties(reactio_io PROPERTIES PARSER_SOURCES "${parsers}")
