# Also a project of its own: copy this folder, and it builds against an installed groundlock.
cmake_minimum_required(VERSION 3.25)
project(groundlock_examples LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 20)

if(NOT TARGET groundlock::sdk)
  find_package(groundlock REQUIRED)
endif()

add_executable(vehicle vehicle.cc)
target_link_libraries(vehicle PRIVATE groundlock::sdk)
set_target_properties(vehicle PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
