# What the SDK needs: the value types, their validation, and the tiler.
groundlock_library(geometry
  SOURCES geometry/camera.cc geometry/footprints.cc geometry/image.cc geometry/pose.cc
          geometry/tiler.cc geometry/tiles.cc scoring/method.cc search/query.cc
          validation/field_checks.cc
  PUBLIC absl::status absl::statusor
  PRIVATE absl::str_format absl::strings)

if(NOT GROUNDLOCK_PROGRAMS)
  return()
endif()

find_package(Eigen3 REQUIRED NO_MODULE)
find_package(hwy REQUIRED)
find_package(TBB REQUIRED)

groundlock_library(core
  SOURCES map/ground_map.cc
  PUBLIC groundlock::geometry TBB::tbb
  PRIVATE absl::flat_hash_map absl::str_format Eigen3::Eigen hwy::hwy)
target_compile_options(groundlock_core PRIVATE -O3 -fno-math-errno -fno-trapping-math)
