find_package(nlohmann_json REQUIRED)

groundlock_test(load_test
  SOURCES load_test.cc program_test.cc
  LIBRARIES groundlock::load groundlock::server_process nlohmann_json::nlohmann_json)
add_dependencies(load_test groundlock groundlock-load groundlock-server)
