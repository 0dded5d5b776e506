find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)

groundlock_library(vehicle
  SOURCES black_box.cc black_box_file.cc carried_pose.cc error_growth.cc localizer.cc navigator.cc
          odometry_history.cc pose_file.cc replay.cc track_feed.cc validation.cc
  PUBLIC groundlock::sdk
  PRIVATE groundlock::mcap_writer groundlock::proto absl::str_format absl::strings Threads::Threads
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
# Its time goes to copying bytes, and optimizing the JSON library takes a great deal.
groundlock_compile_alone(black_box_file.cc)
set_source_files_properties(black_box_file.cc PROPERTIES COMPILE_OPTIONS -O0)
