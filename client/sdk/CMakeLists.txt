add_library(groundlock_sdk INTERFACE)
add_library(groundlock::sdk ALIAS groundlock_sdk)
target_link_libraries(groundlock_sdk INTERFACE groundlock::geometry)

if(GROUNDLOCK_PROGRAMS)
  add_subdirectory(../flags ${PROJECT_BINARY_DIR}/client/flags)
endif()
