add_library(reactio_test_support STATIC direct_sum.cpp errors.cpp image_sums.cpp systems.cpp)
target_include_directories(reactio_test_support
  PUBLIC ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/lib/include)

reactio_add_test(support_tests SOURCES support_test.cpp LIBRARIES reactio_test_support)
