# The C interface is part of the force library itself.
target_sources(reactio PRIVATE c/reactio.cpp c/translate.cpp common/agreement.cpp)
target_include_directories(reactio PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/c/include>)
# Of the solver's own headers, the bindings use only support/mpi_calls.hpp.
set(binding_headers ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/lib/src)
target_include_directories(reactio PRIVATE ${binding_headers})

if(with_fortran)
  add_subdirectory(fortran)
endif()

if(with_python)
  add_subdirectory(python)
endif()
