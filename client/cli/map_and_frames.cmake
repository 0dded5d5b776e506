find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

groundlock_library(frame_flags
  SOURCES commands/drive_loading.cc commands/frame_flags.cc
  PUBLIC groundlock::frame_io
  PRIVATE groundlock::file_io absl::str_format CLI11::CLI11)

groundlock_library(map_commands
  SOURCES commands/map_build.cc commands/map_commands.cc commands/map_info.cc
          output/map_progress.cc
  PUBLIC groundlock::frame_flags
  PRIVATE groundlock::map_io groundlock::mapping absl::str_format CLI11::CLI11
          nlohmann_json::nlohmann_json)
