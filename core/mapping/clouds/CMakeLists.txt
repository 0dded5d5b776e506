groundlock_library(cloud_import
  SOURCES autoware_map.cc block_store.cc cloud_import.cc cloud_sorter.cc ground_raster.cc
          ground_surface.cc
  PUBLIC groundlock::map_io
  PRIVATE groundlock::cloud_io groundlock::file_io absl::str_format yaml-cpp)
