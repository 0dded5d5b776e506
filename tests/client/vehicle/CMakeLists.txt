find_package(nlohmann_json REQUIRED)

groundlock_library(simulated_vehicle SOURCES simulated_vehicle.cc PUBLIC groundlock::vehicle)
groundlock_library(road_drive
  SOURCES road_drive.cc
  PUBLIC groundlock::engine groundlock::simulated_vehicle
  PRIVATE groundlock::map_io groundlock::simulation groundlock::test_data)
foreach(target groundlock_road_drive groundlock_simulated_vehicle)
  target_compile_options(${target} PRIVATE -O0)
endforeach()

# It calls neither gRPC nor oneTBB, so ThreadSanitizer can see all of it.
groundlock_test(vehicle_test SOURCES localizer_test.cc LIBRARIES groundlock::simulated_vehicle)

groundlock_test(vehicle_e2e_test
  SOURCES ../../arm/whole_search_test.cc engine_test.cc faults_test.cc replay_test.cc
  LIBRARIES groundlock::map_io groundlock::proto groundlock::recordings groundlock::road_drive
            groundlock::server_process groundlock::simulation nlohmann_json::nlohmann_json)
add_dependencies(vehicle_e2e_test groundlock groundlock-server)
