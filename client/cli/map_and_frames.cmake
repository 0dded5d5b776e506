find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

groundlock_library(frame_flags
  SOURCES commands/drive_loading.cc commands/frame_flags.cc
  PUBLIC groundlock::frame_io
  PRIVATE groundlock::file_io absl::str_format CLI11::CLI11)

groundlock_library(presentation
  SOURCES output/output.cc pictures/chart.cc pictures/page.cc pictures/palette.cc
  PUBLIC groundlock::geometry
  PRIVATE groundlock::file_io groundlock::frame_io absl::str_format)

groundlock_library(map_commands
  SOURCES commands/map_commands.cc commands/map_info.cc output/map_progress.cc
          survey/calibrate_command.cc survey/map_build.cc survey/map_report.cc
          survey/layer_files.cc survey/survey_input.cc
  PUBLIC groundlock::frame_flags
  PRIVATE groundlock::map_io groundlock::mapping groundlock::presentation absl::str_format
          CLI11::CLI11 nlohmann_json::nlohmann_json)
