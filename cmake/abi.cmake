# What a shared library shows to the outside. Before 1.0, a minor version may change the C++ ABI.

set(libraries reactio reactio_simulation)
if(with_fortran)
  list(APPEND libraries reactio_fortran)
endif()
set_target_properties(${libraries} PROPERTIES
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
  DEFINE_SYMBOL "")

# Hidden visibility alone would still export the standard library's template instances.
if(BUILD_SHARED_LIBS AND NOT APPLE)
  foreach(library reactio reactio_simulation)
    target_link_options(${library} PRIVATE LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map)
    set_property(TARGET ${library} APPEND PROPERTY LINK_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/exports.map)
  endforeach()
endif()
