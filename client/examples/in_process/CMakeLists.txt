# Also a project of its own, which builds against an installed groundlock with no gRPC.
cmake_minimum_required(VERSION 3.25)
project(groundlock_in_process LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 20)

if(NOT TARGET groundlock::engine)
  find_package(groundlock REQUIRED COMPONENTS engine)
endif()

add_executable(in_process in_process.cc)
target_link_libraries(in_process PRIVATE groundlock::engine)
set_target_properties(in_process PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
