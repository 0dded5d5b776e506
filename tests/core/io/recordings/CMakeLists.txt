find_package(nlohmann_json REQUIRED)

set(node_dir ${PROJECT_BINARY_DIR}/node)
add_test(NAME recording_writers COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/writers/install.sh ${node_dir})
set_tests_properties(recording_writers PROPERTIES FIXTURES_SETUP recording_writers)

groundlock_test(recordings_test
  SOURCES bag_test.cc log_and_video_test.cc program_test.cc ../../../fuzz/recording_fuzzer.cc
  LIBRARIES groundlock::recordings groundlock::server_process absl::str_format
            nlohmann_json::nlohmann_json)
target_compile_definitions(recordings_test PRIVATE GROUNDLOCK_NODE_PATH="${node_dir}/node_modules"
                           GROUNDLOCK_VEHICLE_EXAMPLE="$<TARGET_FILE:vehicle>")
add_dependencies(recordings_test groundlock groundlock-server vehicle)
set_tests_properties(recordings_test PROPERTIES FIXTURES_REQUIRED recording_writers)

groundlock_test(conventions_test
  SOURCES bag_conventions_test.cc clip_and_photo_test.cc log_conventions_test.cc
  LIBRARIES groundlock::recordings absl::str_format)
target_compile_definitions(conventions_test PRIVATE GROUNDLOCK_NODE_PATH="${node_dir}/node_modules")

if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  add_executable(recording_fuzzer EXCLUDE_FROM_ALL ../../../fuzz/recording_fuzzer.cc)
  target_link_libraries(recording_fuzzer PRIVATE groundlock::recordings)
  target_link_options(recording_fuzzer PRIVATE -fsanitize=fuzzer)
endif()
