set(private_headers ${PROJECT_SOURCE_DIR}/lib/io/src)

add_executable(fuzz_mutate mutate.cpp parsers_fuzzer.cpp)
target_include_directories(fuzz_mutate PRIVATE ${private_headers})
target_include_directories(fuzz_mutate SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(fuzz_mutate PRIVATE reactio_io_fixtures)
set_target_properties(fuzz_mutate PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
add_test(NAME fuzz_mutate COMMAND fuzz_mutate)

if(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  find_package(fmt REQUIRED)
  get_target_property(parsers reactio_io PARSER_SOURCES)
  set(sanitize -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
  add_executable(fuzz_parsers EXCLUDE_FROM_ALL parsers_fuzzer.cpp ${parsers})
  target_include_directories(fuzz_parsers PRIVATE
    ${private_headers} $<TARGET_PROPERTY:reactio_io,INTERFACE_INCLUDE_DIRECTORIES>)
  target_include_directories(fuzz_parsers SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE_DIR})
  target_compile_options(fuzz_parsers PRIVATE ${sanitize} -O1 -g -D_GLIBCXX_ASSERTIONS)
  target_link_options(fuzz_parsers PRIVATE ${sanitize})
  target_link_libraries(fuzz_parsers PRIVATE MPI::MPI_CXX fmt::fmt)
  set_target_properties(fuzz_parsers PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endif()
