find_package(nlohmann_json REQUIRED)

groundlock_library(load
  SOURCES histogram.cc recorder.cc report.cc run.cc schedule.cc sweep.cc tally.cc thresholds.cc
          traffic.cc workload.cc
  PUBLIC groundlock::frame_flags groundlock::sdk groundlock::simulation
  PRIVATE absl::str_format nlohmann_json::nlohmann_json)

groundlock_program(groundlock-load
  SOURCES main.cc
  LIBRARIES groundlock::connection_flags groundlock::load absl::synchronization)
# Parsing flags takes no time, and optimizing CLI11 takes a great deal.
target_compile_options(groundlock-load PRIVATE -O0)
