reactio_add_test(model_tests SOURCES models_test.cpp LIBRARIES reactio_models)

reactio_add_mpi_test(simulation_tests RANKS 1 3
  SOURCES clock_test.cpp leapfrog_test.cpp
  LIBRARIES reactio_models reactio_simulation)

reactio_add_pytest(command_tests .)
