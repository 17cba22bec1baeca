reactio_add_test(unit_tests
  SOURCES balance_test.cpp buffer_test.cpp kernels_test.cpp machine_test.cpp seed_bins_test.cpp
          tree_test.cpp walk_test.cpp
  LIBRARIES reactio_internal reactio_test_support)
