find_package(Eigen3 REQUIRED NO_MODULE)

groundlock_test(mapping_test
  SOURCES alignment_test.cc faults_test.cc fixed_layer_test.cc fusion_test.cc survey_commands_test.cc
  LIBRARIES groundlock::drives groundlock::file_io groundlock::map_io groundlock::server_process
            Eigen3::Eigen)
add_dependencies(mapping_test groundlock)
