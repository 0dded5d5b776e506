cmake_minimum_required(VERSION 3.25)
project(groundlock VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Camera localization against a map of the road surface")

include(CMakeDependentOption)
option(GROUNDLOCK_PROGRAMS "Build the server and the tools; off builds the SDK alone"
       ${PROJECT_IS_TOP_LEVEL})
cmake_dependent_option(GROUNDLOCK_TESTS "Build the tests" OFF GROUNDLOCK_PROGRAMS OFF)
cmake_dependent_option(GROUNDLOCK_BENCHMARKS "Build the benchmarks" OFF GROUNDLOCK_TESTS OFF)
option(GROUNDLOCK_KERNEL_TESTS "Build the search and its kernels' tests alone, as for ./run arm" OFF)
option(GROUNDLOCK_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/targets.cmake)

find_package(absl REQUIRED)
add_subdirectory(core)
if(GROUNDLOCK_KERNEL_TESTS)
  add_subdirectory(core/simulation)
  add_subdirectory(tests/arm)
  return()
endif()
add_subdirectory(proto)
add_subdirectory(client/sdk)

if(GROUNDLOCK_PROGRAMS)
  add_subdirectory(core/io)
  add_subdirectory(core/engine)
  add_subdirectory(core/io/clouds)
  add_subdirectory(core/io/recordings)
  add_subdirectory(core/mapping)
  add_subdirectory(core/mapping/clouds)
  add_subdirectory(core/simulation)
  add_subdirectory(server)
  add_subdirectory(client/engine)
  add_subdirectory(client/vehicle)
  add_subdirectory(client/cli)
  add_subdirectory(client/load)
  add_subdirectory(client/examples)
  add_subdirectory(client/examples/in_process)
endif()

if(GROUNDLOCK_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/install.cmake)
target_link_libraries(groundlock_server_state PUBLIC groundlock::admission) # TEMP
