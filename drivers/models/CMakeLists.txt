# Needs neither MPI nor HDF5, so that tests and benchmarks can link it too.
add_library(reactio_models STATIC collision.cpp models.cpp spheres.cpp)
target_include_directories(reactio_models PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_compile_features(reactio_models PUBLIC cxx_std_20)
