groundlock_library(server_process SOURCES ../support/server_process.cc PUBLIC groundlock::test_data)
groundlock_library(scene SOURCES ../server/scene.cc PUBLIC groundlock::simulation)

find_package(nlohmann_json REQUIRED)
groundlock_test(service_e2e_test
  SOURCES answers_test.cc operations_test.cc protocol_test.cc served_scene.cc
  LIBRARIES groundlock::frame_io groundlock::map_io groundlock::proto groundlock::scene
            groundlock::sdk groundlock::server_process absl::str_format
            nlohmann_json::nlohmann_json)
target_compile_definitions(service_e2e_test PRIVATE
                           GROUNDLOCK_VEHICLE_EXAMPLE="$<TARGET_FILE:vehicle>")
add_dependencies(service_e2e_test groundlock-server vehicle)
