# HDF5's own CMake module needs a C compiler, which the project has no other use for.
find_path(GROUNDLOCK_HDF5_INCLUDE_DIR hdf5.h PATH_SUFFIXES hdf5/serial REQUIRED)
find_library(GROUNDLOCK_HDF5 NAMES hdf5_serial hdf5 REQUIRED)

groundlock_library(map_io
  SOURCES cell_window.cc crs.cc cut_files.cc gdal_access.cc georeference.cc grey_raster.cc
          map_claim.cc map_drive.cc map_drivers.cc map_history.cc map_reader.cc map_source.cc
          map_writer.cc
          outside_references.cc placed_raster.cc placement_tags.cc regridding.cc sidecars.cc
          target_grid.cc tile_decoder.cc tile_pipeline.cc unmarked_gaps.cc
  PUBLIC groundlock::core
  PRIVATE groundlock::file_io absl::str_format absl::time GDAL::GDAL yaml-cpp ${GROUNDLOCK_HDF5})
target_include_directories(groundlock_map_io SYSTEM PRIVATE ${GROUNDLOCK_HDF5_INCLUDE_DIR})
