find_package(GDAL CONFIG REQUIRED)
groundlock_program(large_map_bench SOURCES large_map_bench.cc
                   LIBRARIES groundlock::map_io absl::str_format GDAL::GDAL)

find_package(benchmark REQUIRED)
find_package(hwy REQUIRED)
groundlock_program(speed_bench SOURCES multiply_add_peak.cc ratio_report.cc speed_bench.cc
  LIBRARIES groundlock::drives groundlock::map_io groundlock::reference_scores groundlock::sdk
            groundlock::server_process absl::str_format benchmark::benchmark hwy::hwy
            ${GROUNDLOCK_OPENCV_CORE} ${GROUNDLOCK_OPENCV_IMGPROC})
groundlock_compile_alone(multiply_add_peak.cc)
target_include_directories(speed_bench SYSTEM PRIVATE ${GROUNDLOCK_OPENCV_INCLUDE_DIR})
add_dependencies(speed_bench groundlock-server)

groundlock_program(map_build_bench SOURCES map_build_bench.cc
  LIBRARIES groundlock::frame_io groundlock::simulation groundlock::test_data
            absl::str_format)
add_dependencies(map_build_bench groundlock)
groundlock_program(survey_accuracy SOURCES survey_accuracy.cc
  LIBRARIES groundlock::drives absl::str_format)
groundlock_program(integrity_table SOURCES integrity_table.cc LIBRARIES groundlock::drives)
groundlock_program(vehicle_bench SOURCES vehicle_bench.cc LIBRARIES groundlock::road_drive)
