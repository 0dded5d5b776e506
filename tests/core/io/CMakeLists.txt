find_library(GROUNDLOCK_OPENCV_CALIB3D opencv_calib3d REQUIRED)

groundlock_test(map_io_test
  SOURCES map_file_test.cc foreign_map_test.cc untrusted_map_test.cc
  LIBRARIES groundlock::map_io groundlock::frame_flags groundlock::file_io ${GROUNDLOCK_HDF5})
target_include_directories(map_io_test SYSTEM PRIVATE ${GROUNDLOCK_HDF5_INCLUDE_DIR})

groundlock_test(frame_io_test
  SOURCES calibration_test.cc frame_mistakes_test.cc frames_test.cc
  LIBRARIES groundlock::frame_flags groundlock::file_io ${GROUNDLOCK_OPENCV_CORE}
            ${GROUNDLOCK_OPENCV_IMGCODECS} ${GROUNDLOCK_OPENCV_CALIB3D})
target_include_directories(frame_io_test SYSTEM PRIVATE ${GROUNDLOCK_OPENCV_INCLUDE_DIR})
