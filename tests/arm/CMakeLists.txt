# What `./run arm` builds: the kernels against their references, and one whole search.
find_package(GTest CONFIG REQUIRED)
find_package(hwy REQUIRED)

groundlock_program(kernel_test
  SOURCES ../core/scoring/scoring_test.cc ../support/reference_scores.cc
          whole_search_test.cc
  LIBRARIES groundlock::core groundlock::simulation GTest::gtest_main hwy::hwy)
