find_package(nlohmann_json REQUIRED)
find_package(yaml-cpp REQUIRED)

add_test(NAME deploy_tools COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_tools.sh)
set_tests_properties(deploy_tools PROPERTIES FIXTURES_SETUP deploy_tools)

add_test(NAME apt_lock_test COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/apt_lock_test.sh)

groundlock_test(deploy_test
  SOURCES deploy_test.cc
  LIBRARIES groundlock::sdk groundlock::server_process absl::strings nlohmann_json::nlohmann_json
            yaml-cpp)
add_dependencies(deploy_test groundlock groundlock-load groundlock-server)
set_tests_properties(deploy_test PROPERTIES FIXTURES_REQUIRED deploy_tools)

if(PROJECT_IS_TOP_LEVEL)
  add_test(NAME install_test
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh prefix ${PROJECT_BINARY_DIR})
  # Libraries that were built with a sanitizer link only with it.
  set_property(TEST install_test
               PROPERTY ENVIRONMENT CXX=${CMAKE_CXX_COMPILER} "CXXFLAGS=${CMAKE_CXX_FLAGS}"
                                    "LDFLAGS=${CMAKE_EXE_LINKER_FLAGS}")
endif()
