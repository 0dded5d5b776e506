groundlock_test(cloud_test
  SOURCES cloud_file_test.cc cloud_import_test.cc cloud_writers.cc
  LIBRARIES groundlock::cloud_import groundlock::cloud_io groundlock::file_io
            groundlock::frame_flags absl::str_format)
add_dependencies(cloud_test groundlock)

# libFuzzer comes with Clang, and brings the main function.
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  add_executable(cloud_fuzzer EXCLUDE_FROM_ALL cloud_fuzzer.cc cloud_writers.cc)
  target_link_libraries(cloud_fuzzer PRIVATE groundlock::cloud_io absl::str_format)
  target_link_options(cloud_fuzzer PRIVATE -fsanitize=fuzzer)
endif()
