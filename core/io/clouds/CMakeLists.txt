groundlock_library(cloud_io
  SOURCES byte_reader.cc cloud_file.cc las_reader.cc lzf_reader.cc pcd_header.cc pcd_reader.cc
  PUBLIC absl::statusor
  PRIVATE groundlock::file_io absl::str_format)
