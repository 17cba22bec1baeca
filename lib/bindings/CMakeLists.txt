# The C interface is part of the force library itself.
target_sources(reactio PRIVATE c/reactio.cpp c/translate.cpp common/agreement.cpp)
target_include_directories(reactio PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/c/include>)
set_source_files_properties(c/reactio.cpp c/translate.cpp common/agreement.cpp
  TARGET_DIRECTORY reactio PROPERTIES INCLUDE_DIRECTORIES ${CMAKE_CURRENT_SOURCE_DIR})

if(with_fortran)
  add_subdirectory(fortran)
endif()

if(with_python)
  add_subdirectory(python)
endif()
