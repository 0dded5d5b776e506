# What the SDK needs: the value types, their validation, and the tiler.
groundlock_library(geometry
  SOURCES geometry/fixed_layer.cc geometry/grey_rows.cc geometry/rolling_shutter.cc
          geometry/camera.cc geometry/footprints.cc geometry/image.cc geometry/pose.cc
          geometry/tile_size.cc geometry/tiler.cc geometry/tiles.cc scoring/method.cc search/query.cc
          tracking/track_state.cc validation/field_checks.cc
  PUBLIC absl::status absl::statusor
  PRIVATE absl::str_format absl::strings)

if(NOT GROUNDLOCK_PROGRAMS)
  return()
endif()

find_package(Eigen3 REQUIRED NO_MODULE)
find_package(hwy REQUIRED)
find_package(TBB REQUIRED)

groundlock_library(core
  SOURCES integrity/protection.cc map/ground_map.cc map/sheet.cc map/sheet_cache.cc
          scoring/capture.cc scoring/contrast.cc scoring/correlation.cc scoring/filters.cc
          scoring/information.cc scoring/map_signal.cc scoring/noise.cc
          scoring/section_ranking.cc scoring/section_scorer.cc scoring/transient.cc
          search/localize.cc search/map_level.cc search/map_patch.cc search/map_style.cc
          search/mount_report.cc search/observation.cc search/placement.cc search/slopes.cc
          search/work.cc search/work_budget.cc
          search/assess/assessment.cc search/assess/error_model.cc search/assess/explanation.cc
          search/assess/rivals.cc search/assess/support.cc
          search/refine/matcher.cc search/refine/parameters.cc search/refine/refiner.cc
          search/refine/warp.cc
          search/scan/scan.cc search/scan/scan_plan.cc search/scan/window_scorer.cc
          tracking/belief.cc tracking/belief_packing.cc tracking/cameras.cc tracking/hypotheses.cc
          tracking/pose_filter.cc tracking/track_window.cc tracking/tracker.cc
  PUBLIC groundlock::geometry TBB::tbb
  PRIVATE absl::flat_hash_map absl::str_format Eigen3::Eigen hwy::hwy)
groundlock_compile_alone(scoring/correlation.cc scoring/filters.cc scoring/information.cc
                         search/refine/warp.cc)
target_compile_options(groundlock_core PRIVATE -O3 -fno-math-errno -fno-trapping-math)
# The kernels keep vectors in arrays, which Arm's and RISC-V's scalable vectors do not allow.
target_compile_definitions(groundlock_core PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
