groundlock_library(surveys SOURCES ../../support/surveys.cc
  PUBLIC groundlock::drives
  PRIVATE groundlock::frame_flags groundlock::test_data)

groundlock_test(mapping_test
  SOURCES alignment_test.cc fusion_test.cc survey_commands_test.cc
  LIBRARIES groundlock::file_io groundlock::map_io groundlock::server_process groundlock::surveys)
add_dependencies(mapping_test groundlock)
