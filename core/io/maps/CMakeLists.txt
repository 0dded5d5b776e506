groundlock_library(map_io
  SOURCES cell_window.cc crs.cc gdal_access.cc georeference.cc grey_raster.cc map_reader.cc
          map_source.cc map_writer.cc placed_raster.cc regridding.cc sidecars.cc target_grid.cc
  PUBLIC groundlock::core
  PRIVATE groundlock::file_io absl::str_format GDAL::GDAL yaml-cpp)
