groundlock_library(sdk
  SOURCES channel.cc client.cc messages.cc target.cc track_session.cc track_stream.cc
  PUBLIC groundlock::geometry
  PRIVATE groundlock::proto absl::str_format)

if(GROUNDLOCK_PROGRAMS)
  add_subdirectory(../flags ${PROJECT_BINARY_DIR}/client/flags)
endif()
