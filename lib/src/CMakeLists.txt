add_library(reactio options.cpp)
add_library(reactio::reactio ALIAS reactio)
target_include_directories(reactio
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/lib/include>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_features(reactio PUBLIC cxx_std_20)
target_compile_definitions(reactio PRIVATE REACTIO_VERSION="${PROJECT_VERSION}")
target_link_libraries(reactio PUBLIC MPI::MPI_CXX PRIVATE OpenMP::OpenMP_CXX hwy::hwy)
