# A project outside groundlock that builds the SDK from a git URL, and the vehicle example with it.
cmake_minimum_required(VERSION 3.25)
project(fetches_groundlock LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(groundlock GIT_REPOSITORY ${URL} GIT_TAG ${COMMIT})
FetchContent_MakeAvailable(groundlock)

add_executable(vehicle ${groundlock_SOURCE_DIR}/client/examples/vehicle.cc)
target_link_libraries(vehicle PRIVATE groundlock::sdk)
