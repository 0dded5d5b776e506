find_package(GDAL CONFIG REQUIRED)
find_package(yaml-cpp REQUIRED)

# OpenCV's CMake package comes only with all of its modules, and two are enough.
find_path(GROUNDLOCK_OPENCV_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4 REQUIRED)
find_library(GROUNDLOCK_OPENCV_CORE opencv_core REQUIRED)
find_library(GROUNDLOCK_OPENCV_IMGCODECS opencv_imgcodecs REQUIRED)

groundlock_library(file_io
  SOURCES atomic_file.cc drafts.cc text_file.cc
  PUBLIC absl::statusor absl::strings)

add_subdirectory(maps)

groundlock_library(frame_io
  SOURCES calibrations/calibration.cc calibrations/calibration_fields.cc
          calibrations/named_terms.cc csv.cc frames/cell_values.cc frames/exif.cc
          frames/frame_columns.cc frames/frame_list.cc frames/image_file.cc frames/mount_checks.cc
          frames/orientation_tag.cc
  PUBLIC groundlock::geometry
  PRIVATE groundlock::file_io absl::str_format absl::time yaml-cpp ${GROUNDLOCK_OPENCV_CORE}
          ${GROUNDLOCK_OPENCV_IMGCODECS})
target_include_directories(groundlock_frame_io SYSTEM PRIVATE ${GROUNDLOCK_OPENCV_INCLUDE_DIR})
