reactio_add_test(model_tests SOURCES models_test.cpp LIBRARIES reactio_models)

add_library(faulty_mpi MODULE faulty_mpi.cpp)
target_link_libraries(faulty_mpi PRIVATE MPI::MPI_CXX)

reactio_add_pytest(command_tests .)
set_property(TEST command_tests APPEND PROPERTY
  ENVIRONMENT REACTIO_FAULTY_MPI=$<TARGET_FILE:faulty_mpi>)
