find_package(GTest REQUIRED)

groundlock_library(test_data SOURCES support/test_data.cc PUBLIC GTest::gtest)
target_compile_definitions(groundlock_test_data PRIVATE
  GROUNDLOCK_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  GROUNDLOCK_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")

# groundlock_test(NAME SOURCES ... LIBRARIES ...) makes one GoogleTest program, which CTest runs
# as one test: starting a process for each case would cost more than most cases do.
function(groundlock_test name)
  groundlock_program(${name} ${ARGN})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
  # Test bodies compile twice as fast unoptimized, and the libraries do the heavy work.
  target_compile_options(${name} PRIVATE -O0)
  target_link_libraries(${name} PRIVATE groundlock::test_data GTest::gmock GTest::gtest_main)
  add_test(NAME ${name}
           COMMAND ${name} --gtest_output=xml:${PROJECT_BINARY_DIR}/test-results/${name}.xml)
endfunction()

foreach(folder core core/clouds core/io core/io/recordings core/mapping core/simulation e2e server
               client client/cli client/load client/vehicle deploy fuzz)
  add_subdirectory(${folder})
endforeach()
if(GROUNDLOCK_BENCHMARKS)
  add_subdirectory(bench)
endif()
