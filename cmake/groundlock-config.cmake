# What find_package(groundlock) reads. Link groundlock::sdk.

include(CMakeFindDependencyMacro)
find_dependency(absl)
find_dependency(Protobuf)
find_dependency(gRPC CONFIG)

include(${CMAKE_CURRENT_LIST_DIR}/groundlock-targets.cmake)
