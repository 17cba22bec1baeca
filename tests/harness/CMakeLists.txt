# Three ways to register tests. All see the environment variables set in _reactio_register.
#
#   reactio_add_test(NAME SOURCES a.cpp ... [LIBRARIES target ...])
#     A GoogleTest executable that runs without MPI.
#   reactio_add_mpi_test(NAME RANKS 1 2 3 7 SOURCES a.cpp ... [LIBRARIES target ...] [FILTER glob])
#     A GoogleTest executable that runs once on each number of ranks, as the test NAME.np<ranks>.
#     Without SOURCES, registers further runs of an earlier executable.
#   reactio_add_pytest(NAME PATH)
#     A folder or file of pytest tests.

find_package(GTest REQUIRED)
if(NOT with_python)
  message(STATUS "reactio: tests in Python are disabled; they need tests/requirements.txt")
endif()

cmake_path(GET PROJECT_SOURCE_DIR PARENT_PATH beside_checkout)
set(REACTIO_SHARED_DIR ${beside_checkout}/shared
    CACHE PATH "A folder whose data/ holds real snapshots; their tests are skipped without it")

add_library(reactio_test_harness STATIC shared_files.cpp)
target_include_directories(reactio_test_harness PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(reactio_test_harness PRIVATE REACTIO_SHARED_DIR="${REACTIO_SHARED_DIR}")
target_link_libraries(reactio_test_harness PUBLIC GTest::gmock)

add_library(reactio_serial_main INTERFACE)
target_link_libraries(reactio_serial_main INTERFACE GTest::gtest_main)

add_library(reactio_mpi_main STATIC mpi_main.cpp)
target_link_libraries(reactio_mpi_main PUBLIC GTest::gtest MPI::MPI_CXX)

function(_reactio_register name)
  add_test(NAME ${name} COMMAND ${ARGN})
  file(STRINGS ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/mpi.env environment REGEX "^[^#]")
  list(APPEND environment
    # Open MPI 4 removes its folder after a job, even while another job is making it.
    OMPI_MCA_orte_tmpdir_base=${PROJECT_BINARY_DIR}/mpi/${name}
    REACTIO_COMMAND=${PROJECT_BINARY_DIR}/bin/reactio
    REACTIO_MPIEXEC=${MPIEXEC_EXECUTABLE}
    REACTIO_SHARED_DIR=${REACTIO_SHARED_DIR}
    PYTHONPATH=${PROJECT_BINARY_DIR}/python)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)
endfunction()

function(_reactio_test_executable name main)
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} reactio_test_harness ${main})
  # GoogleTest's headers take longer to read than most files of tests.
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  # Assertions take far longer to optimise than to run.
  target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O1>)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endfunction()

function(reactio_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  _reactio_test_executable(${name} reactio_serial_main)
  _reactio_register(${name} ${name})
endfunction()

function(reactio_add_mpi_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "FILTER" "RANKS;SOURCES;LIBRARIES")
  if(arg_SOURCES)
    _reactio_test_executable(${name} reactio_mpi_main)
  endif()
  if(NOT arg_FILTER)
    set(arg_FILTER *)
  endif()
  foreach(ranks IN LISTS arg_RANKS)
    _reactio_register(${name}.np${ranks}
      ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS}
      $<TARGET_FILE:${name}> ${MPIEXEC_POSTFLAGS} --gtest_filter=${arg_FILTER})
    # MPI libraries keep memory until exit; the tests without MPI are the ones that find leaks.
    set_property(TEST ${name}.np${ranks} APPEND PROPERTY ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
    set_property(TEST ${name}.np${ranks} PROPERTY PROCESSORS ${ranks})
  endforeach()
endfunction()

function(reactio_add_pytest name path)
  cmake_path(ABSOLUTE_PATH path)
  _reactio_register(${name} ${Python_EXECUTABLE} -m pytest -q -rs -p no:cacheprovider ${path})
  if(NOT with_python)
    set_property(TEST ${name} PROPERTY DISABLED ON)
  endif()
endfunction()
