find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

groundlock_library(frame_flags
  SOURCES frame_flags.cc
  PUBLIC groundlock::frame_io
  PRIVATE groundlock::file_io absl::str_format CLI11::CLI11)

groundlock_library(map_commands
  SOURCES map_build.cc map_commands.cc map_info.cc map_progress.cc
  PUBLIC groundlock::frame_flags
  PRIVATE groundlock::map_io absl::str_format CLI11::CLI11 nlohmann_json::nlohmann_json)
