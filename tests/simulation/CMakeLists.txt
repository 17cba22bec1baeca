if(NOT TARGET reactio_models)
  add_subdirectory(${PROJECT_SOURCE_DIR}/drivers/models models)
endif()

reactio_add_mpi_test(simulation_tests RANKS 1 3
  SOURCES clock_test.cpp expansion_test.cpp leapfrog_test.cpp simulation_test.cpp
  LIBRARIES reactio_models reactio_integrator)

if(with_drivers)
  reactio_add_pytest(python_simulation_tests python)
endif()
