# The internals are an object library, since the command's checkpoints reach into them.
add_library(reactio_integrator OBJECT
  src/simulation/expansion.cpp
  src/simulation/input.cpp
  src/simulation/integrator.cpp
  src/simulation/leapfrog.cpp
  src/simulation/particles.cpp
  src/simulation/simulation.cpp
  src/simulation/step_rule.cpp
  src/simulation/totals.cpp)
# Of the solver's own headers, it uses only those in support/.
target_include_directories(reactio_integrator PUBLIC include src PRIVATE ${PROJECT_SOURCE_DIR}/lib/src)
target_link_libraries(reactio_integrator PUBLIC reactio::reactio OpenMP::OpenMP_CXX)
target_compile_options(reactio_integrator PRIVATE
  -fno-fast-math -ffp-contract=off $<$<NOT:$<BOOL:$<CONFIG>>>:-O2>)
set_target_properties(reactio_integrator PROPERTIES UNITY_BUILD ON)
if(BUILD_SHARED_LIBS)
  # The force library keeps its own copy hidden.
  target_sources(reactio_integrator PRIVATE ${PROJECT_SOURCE_DIR}/lib/src/support/fork.cpp)
endif()

add_library(reactio_simulation $<TARGET_OBJECTS:reactio_integrator>)
add_library(reactio::simulation ALIAS reactio_simulation)
set_target_properties(reactio_simulation PROPERTIES EXPORT_NAME simulation)
target_include_directories(reactio_simulation PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(reactio_simulation PUBLIC reactio::reactio PRIVATE OpenMP::OpenMP_CXX)
