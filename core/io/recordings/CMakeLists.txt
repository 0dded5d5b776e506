find_package(BZip2 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(EXPAT REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(ZLIB REQUIRED)
find_library(GROUNDLOCK_OPENCV_IMGPROC opencv_imgproc REQUIRED)
pkg_check_modules(GROUNDLOCK_CODECS REQUIRED QUIET IMPORTED_TARGET liblz4 libzstd)
# Optional, since they are a hundred more packages that the demo has no use for.
pkg_check_modules(GROUNDLOCK_FFMPEG QUIET IMPORTED_TARGET libavcodec libavformat libavutil libswscale)

# A vehicle links these two without the rest: for its black box, and for its ROS node.
groundlock_library(mcap_writer
  SOURCES bags/mcap_writer.cc
  PUBLIC groundlock::file_io
  PRIVATE ZLIB::ZLIB)
target_compile_definitions(groundlock_mcap_writer PRIVATE GROUNDLOCK_VERSION="${PROJECT_VERSION}")
groundlock_library(ros_cameras
  SOURCES rigid.cc ros/images.cc ros/transform_tree.cc
  PUBLIC groundlock::geometry absl::strings
  PRIVATE absl::str_format Eigen3::Eigen ${GROUNDLOCK_OPENCV_CORE} ${GROUNDLOCK_OPENCV_IMGCODECS}
          ${GROUNDLOCK_OPENCV_IMGPROC})
target_include_directories(groundlock_ros_cameras SYSTEM PRIVATE ${GROUNDLOCK_OPENCV_INCLUDE_DIR})
target_compile_options(groundlock_ros_cameras PRIVATE -Og)

groundlock_library(recordings
  SOURCES stamp.cc time_series.cc
          bags/bag.cc bags/byte_stream.cc bags/decompression.cc bags/mcap_reader.cc
          bags/message_sink.cc bags/ros1_reader.cc bags/sqlite_pages.cc
          bags/sqlite_reader.cc
          import/bag_recording.cc import/clock_checks.cc import/draft_folder.cc
          import/drive_import.cc import/frame_clock.cc import/frame_tables.cc
          import/pose_sources.cc import/recording.cc import/stereo_view.cc import/topic_choice.cc
          import/video_recording.cc
          photos/image_folder.cc photos/photo_tags.cc
          poses/gpx.cc poses/named_columns.cc poses/nmea.cc poses/pose_axes.cc
          poses/pose_interpolator.cc poses/pose_log.cc poses/pose_table.cc poses/pose_track.cc
          poses/sample_collector.cc
          ros/bag_contents.cc ros/message_encoding.cc ros/messages.cc ros/transform_poses.cc
  PUBLIC groundlock::file_io groundlock::frame_io groundlock::mcap_writer groundlock::ros_cameras
  PRIVATE groundlock::map_io absl::cleanup absl::str_format absl::time BZip2::BZip2 Eigen3::Eigen
          EXPAT::EXPAT PkgConfig::GROUNDLOCK_CODECS SQLite::SQLite3 yaml-cpp ZLIB::ZLIB
          ${GROUNDLOCK_OPENCV_CORE} ${GROUNDLOCK_OPENCV_IMGCODECS} ${GROUNDLOCK_OPENCV_IMGPROC})
target_include_directories(groundlock_recordings SYSTEM PRIVATE ${GROUNDLOCK_OPENCV_INCLUDE_DIR})
target_compile_definitions(groundlock_recordings PRIVATE GROUNDLOCK_VERSION="${PROJECT_VERSION}")
# The libraries do the heavy work, and this halves the time to compile.
target_compile_options(groundlock_recordings PRIVATE -Og)

if(GROUNDLOCK_FFMPEG_FOUND)
  target_sources(groundlock_recordings PRIVATE video/video.cc)
  target_link_libraries(groundlock_recordings PRIVATE PkgConfig::GROUNDLOCK_FFMPEG)
else()
  target_sources(groundlock_recordings PRIVATE video/without_ffmpeg.cc)
endif()
