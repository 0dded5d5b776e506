include(map_and_frames.cmake)

find_library(GROUNDLOCK_OPENCV_IMGPROC opencv_imgproc REQUIRED)

groundlock_library(commands
  SOURCES commands/drive_localizer.cc commands/generate_command.cc commands/localize_command.cc
          commands/prior_hints.cc commands/rig.cc commands/track_clock.cc
          commands/replay_command.cc commands/replay_inputs.cc commands/search_service.cc
          commands/mount_command.cc commands/server_commands.cc commands/simulate_command.cc
          output/curve_file.cc output/json_output.cc output/result_table.cc
          output/summary.cc
          pictures/canvas.cc pictures/curve_figure.cc pictures/drive_charts.cc
          pictures/frame_picture.cc pictures/mosaic.cc pictures/report.cc
          pictures/surface_panel.cc
  PUBLIC groundlock::map_commands groundlock::simulation groundlock::vehicle
  PRIVATE groundlock::engine groundlock::file_io groundlock::map_io groundlock::presentation
          absl::str_format nlohmann_json::nlohmann_json
          ${GROUNDLOCK_OPENCV_CORE} ${GROUNDLOCK_OPENCV_IMGPROC})
target_sources(groundlock_map_commands PRIVATE commands/map_import.cc output/overwriting.cc
               survey/map_keeper.cc)
target_link_libraries(groundlock_map_commands PRIVATE groundlock::cloud_import groundlock::drive_ledger)
# What reads and writes recordings.
target_sources(groundlock_commands PRIVATE
  commands/drive_import.cc commands/drive_info.cc commands/generate_faults.cc commands/generated_bags.cc
  output/trajectory_files.cc)
target_link_libraries(groundlock_commands PRIVATE groundlock::recordings)
set_source_files_properties(commands/drive_info.cc PROPERTIES COMPILE_OPTIONS -O0)
target_include_directories(groundlock_commands SYSTEM PRIVATE ${GROUNDLOCK_OPENCV_INCLUDE_DIR})

groundlock_program(groundlock
  SOURCES main.cc commands/drive_commands.cc commands/generate_flags.cc commands/localize_flags.cc
          commands/replay_flags.cc
  LIBRARIES groundlock::commands groundlock::connection_flags absl::str_format)
# Parsing flags takes no time, and optimizing CLI11 takes a great deal.
target_compile_options(groundlock PRIVATE -O0)
