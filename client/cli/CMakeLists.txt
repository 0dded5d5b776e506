include(map_and_frames.cmake)

find_library(GROUNDLOCK_OPENCV_IMGPROC opencv_imgproc REQUIRED)

groundlock_library(commands
  SOURCES curve_file.cc drive_localizer.cc generate_command.cc json_output.cc localize_command.cc
          mount_command.cc output.cc result_table.cc server_commands.cc simulate_command.cc
          summary.cc
          pictures/canvas.cc pictures/chart.cc pictures/curve_figure.cc pictures/drive_charts.cc
          pictures/frame_picture.cc pictures/mosaic.cc pictures/palette.cc pictures/report.cc
          pictures/surface_panel.cc
  PUBLIC groundlock::map_commands groundlock::sdk groundlock::simulation
  PRIVATE groundlock::file_io groundlock::map_io absl::str_format nlohmann_json::nlohmann_json
          ${GROUNDLOCK_OPENCV_CORE} ${GROUNDLOCK_OPENCV_IMGPROC})
target_include_directories(groundlock_commands SYSTEM PRIVATE ${GROUNDLOCK_OPENCV_INCLUDE_DIR})

groundlock_program(groundlock
  SOURCES main.cc
  LIBRARIES groundlock::commands groundlock::connection_flags absl::str_format)
# Parsing flags takes no time, and optimizing CLI11 takes a great deal.
target_compile_options(groundlock PRIVATE -O0)
