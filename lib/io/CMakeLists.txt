set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
find_package(fmt REQUIRED)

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
  src/text/dialect.cpp
  src/text/lines.cpp
  src/text/nemo_ascii.cpp
  src/text/rows.cpp
  src/text/table.cpp)

add_library(reactio_io STATIC
  ${parsers}
  src/files.cpp
  src/hdf5/attributes.cpp
  src/hdf5/carry_over.cpp
  src/hdf5/library.cpp
  src/hdf5/read_header.cpp
  src/hdf5/reader.cpp
  src/hdf5/swift.cpp
  src/hdf5/write_header.cpp
  src/hdf5/writer.cpp
  src/output_file.cpp
  src/read.cpp
  src/reorder.cpp
  src/set.cpp
  src/text/csv_writer.cpp
  src/write.cpp)
add_library(reactio::io ALIAS reactio_io)
# Of the force library, only the header reactio/error.hpp is used.
target_include_directories(reactio_io
  PUBLIC include ${PROJECT_SOURCE_DIR}/lib/include
  PRIVATE src)
target_compile_features(reactio_io PUBLIC cxx_std_20)
target_link_libraries(reactio_io PUBLIC MPI::MPI_CXX PRIVATE HDF5::HDF5 fmt::fmt)

list(TRANSFORM parsers PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set_target_properties(reactio_io PROPERTIES PARSER_SOURCES "${parsers}")
