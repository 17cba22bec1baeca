option(REACTIO_ALL_VECTOR_TARGETS "Compile the kernels for every vector target, not only the portable one" ON)

# The internals are an object library, so that unit tests and benchmarks can link them too.
add_library(reactio_internal OBJECT
  domain/balance.cpp
  domain/census.cpp
  domain/communicator.cpp
  domain/cores.cpp
  domain/cpu_quota.cpp
  domain/exchange.cpp
  domain/seed_bins.cpp
  domain/input.cpp
  domain/partition.cpp
  domain/work_guess.cpp
  engine/box_evaluation.cpp
  engine/box_settings.cpp
  engine/check.cpp
  engine/distributed_tree.cpp
  engine/direct.cpp
  engine/direct_in_box.cpp
  engine/reporting.cpp
  engine/scheduler.cpp
  engine/self_check.cpp
  engine/settings.cpp
  interact/essential_tree.cpp
  interact/collect.cpp
  interact/estimate.cpp
  interact/ledger.cpp
  interact/plan.cpp
  interact/sampling.cpp
  interact/walker.cpp
  kernels/body_kernels.cpp
  kernels/dispatch.cpp
  kernels/near_field.cpp
  kernels/walk_kernels.cpp
  options.cpp
  periodic/box.cpp
  periodic/ewald.cpp
  periodic/far_images.cpp
  periodic/harmonic_kernels.cpp
  periodic/harmonics.cpp
  periodic/long_range.cpp
  periodic/pilot.cpp
  periodic/rough_field.cpp
  periodic/top_moments.cpp
  solver.cpp
  support/fork.cpp
  tree/builder.cpp
  tree/patch_order.cpp
  tree/summary.cpp)
target_include_directories(reactio_internal
  PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/lib/include)
set_source_files_properties(options.cpp PROPERTIES COMPILE_DEFINITIONS REACTIO_VERSION="${PROJECT_VERSION}")
target_link_libraries(reactio_internal PUBLIC MPI::MPI_CXX OpenMP::OpenMP_CXX hwy::hwy)
# Every fused multiply-add is written out, so that a formula gives the same bits wherever it is
# inlined. A host's -ffast-math would remove the checks for NaN.
target_compile_options(reactio_internal PRIVATE -fno-fast-math -ffp-contract=off -fno-math-errno)
# A host project without a build type would otherwise get kernels a hundred times as slow.
target_compile_options(reactio_internal PRIVATE $<$<NOT:$<BOOL:$<CONFIG>>>:-O2>)
if(NOT REACTIO_ALL_VECTOR_TARGETS)
  target_compile_definitions(reactio_internal PUBLIC HWY_COMPILE_ONLY_STATIC)
endif()

# Highway includes these files again for each vector target, so each must stand alone.
set_source_files_properties(kernels/body_kernels.cpp kernels/near_field.cpp kernels/walk_kernels.cpp
  periodic/harmonic_kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(kernels/near_field.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)

# One copy of kernels/expansions.cpp for each group of orders, the slowest to compile first.
foreach(group float:7:8 double:7:8 float:6:6 double:2:6 float:2:4 float:5:5)
  string(REPLACE ":" ";" group ${group})
  list(POP_FRONT group real first last)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/expansions_${real}_${last}.cpp)
  file(CONFIGURE OUTPUT ${source} CONTENT [[
#define REACTIO_REAL @real@
#define REACTIO_FIRST_ORDER @first@
#define REACTIO_LAST_ORDER @last@
#include "kernels/expansions.cpp"  // NOLINT(bugprone-suspicious-include)
]] @ONLY)
  target_sources(reactio_internal PRIVATE ${source})
  if(real STREQUAL "double" OR first GREATER 6)
    set_source_files_properties(${source} PROPERTIES COMPILE_DEFINITIONS REACTIO_ROLLED_PASSES)
  endif()
  # The unrolling is explicit; -O3 would only add to the wait. GCC's replacement of temporaries
  # would put interleaved sums back in a row.
  set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS
    "$<$<CONFIG:Release>:-O2>;$<$<CXX_COMPILER_ID:GNU>:--param=dse-max-alias-queries-per-store=16;-fno-var-tracking;-fno-tree-ter>")
endforeach()

add_library(reactio $<TARGET_OBJECTS:reactio_internal>)
add_library(reactio::reactio ALIAS reactio)
target_include_directories(reactio PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/lib/include>)
target_compile_features(reactio PUBLIC cxx_std_20)
target_link_libraries(reactio PUBLIC MPI::MPI_CXX PRIVATE OpenMP::OpenMP_CXX hwy::hwy)
