groundlock_test(mapping_test
  SOURCES alignment_test.cc fusion_test.cc survey_commands_test.cc
  LIBRARIES groundlock::drives groundlock::file_io groundlock::map_io groundlock::server_process)
add_dependencies(mapping_test groundlock)
