find_package(hwy REQUIRED)

groundlock_library(reference_scores SOURCES ../support/reference_scores.cc PUBLIC groundlock::geometry)
groundlock_library(drives
  SOURCES ../support/drives.cc ../support/figures.cc ../support/second_visits.cc
          ../support/faulty_surveys.cc ../support/surveys.cc
  PUBLIC groundlock::mapping groundlock::simulation
  PRIVATE absl::str_format groundlock::frame_flags groundlock::map_io groundlock::test_data)

groundlock_test(core_test
  SOURCES geometry/tiler_test.cc integrity/protection_test.cc map/map_test.cc
          scoring/scoring_test.cc search/localize_test.cc
          tracking/sensors_test.cc tracking/tracker_test.cc
  LIBRARIES groundlock::drives groundlock::reference_scores hwy::hwy)
groundlock_test(accuracy_test SOURCES search/accuracy_test.cc search/integrity_test.cc LIBRARIES groundlock::drives)
