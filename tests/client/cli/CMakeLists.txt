find_package(nlohmann_json REQUIRED)

groundlock_test(cli_test
  SOURCES mistakes_test.cc presentation_test.cc program_test.cc
  LIBRARIES groundlock::commands groundlock::file_io groundlock::server_process absl::str_format
            nlohmann_json::nlohmann_json)
add_dependencies(cli_test groundlock groundlock-server)

groundlock_test(map_commands_test
  SOURCES map_commands_test.cc map_safety_test.cc
  LIBRARIES groundlock::file_io groundlock::frame_io groundlock::map_io groundlock::server_process
            groundlock::simulation absl::str_format nlohmann_json::nlohmann_json)
add_dependencies(map_commands_test groundlock)
