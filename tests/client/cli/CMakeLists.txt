find_package(nlohmann_json REQUIRED)

groundlock_test(cli_test
  SOURCES presentation_test.cc program_test.cc
  LIBRARIES groundlock::commands groundlock::file_io groundlock::server_process absl::str_format
            nlohmann_json::nlohmann_json)
add_dependencies(cli_test groundlock groundlock-server)
