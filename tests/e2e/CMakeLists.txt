groundlock_library(server_process SOURCES ../support/server_process.cc PUBLIC groundlock::test_data)
groundlock_library(scene SOURCES ../server/scene.cc PUBLIC groundlock::simulation)

add_library(early_thread MODULE early_thread.cc)
target_compile_options(early_thread PRIVATE -fno-sanitize=all)

find_package(nlohmann_json REQUIRED)
groundlock_test(service_e2e_test
  SOURCES answers_test.cc operations_test.cc protocol_test.cc raw_calls.cc served_scene.cc
          shortages_test.cc tls_test.cc
  LIBRARIES groundlock::frame_io groundlock::map_io groundlock::proto groundlock::scene
            groundlock::sdk groundlock::server_process absl::str_format
            nlohmann_json::nlohmann_json)
target_compile_definitions(service_e2e_test PRIVATE
                           GROUNDLOCK_VEHICLE_EXAMPLE="$<TARGET_FILE:vehicle>"
                           GROUNDLOCK_EARLY_THREAD="$<TARGET_FILE:early_thread>")
add_dependencies(service_e2e_test early_thread groundlock groundlock-server vehicle)

groundlock_test(reload_memory_test
  SOURCES reload_memory_test.cc
  LIBRARIES groundlock::map_io groundlock::server_process)
add_dependencies(reload_memory_test groundlock groundlock-server)
