groundlock_library(sdk
  SOURCES attempts.cc channel.cc client.cc messages.cc replica.cc target.cc track_session.cc
          track_stream.cc unary_call.cc
  PUBLIC groundlock::geometry
  PRIVATE groundlock::proto absl::str_format)

if(GROUNDLOCK_PROGRAMS)
  add_subdirectory(../flags ${PROJECT_BINARY_DIR}/client/flags)
endif()
