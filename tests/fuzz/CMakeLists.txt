find_package(rapidcheck REQUIRED)

groundlock_library(request_contract
  SOURCES request_contract.cc request_fuzzer.cc request_mutator.cc
  PUBLIC groundlock::local_service)

groundlock_test(property_test
  SOURCES property_test.cc
  LIBRARIES groundlock::request_contract rapidcheck)
set_tests_properties(property_test PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1 max_success=1500")

# libFuzzer comes with Clang, and brings the main function.
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  add_executable(request_fuzzer EXCLUDE_FROM_ALL request_fuzzer.cc)
  target_link_libraries(request_fuzzer PRIVATE groundlock::request_contract)
  target_link_options(request_fuzzer PRIVATE -fsanitize=fuzzer)
endif()
