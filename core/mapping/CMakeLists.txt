find_package(Ceres QUIET REQUIRED)

groundlock_library(mapping
  SOURCES alignment_checks.cc course.cc frame_cleaner.cc glimpse.cc map_plan.cc mount_calibration.cc
          mount_search.cc recorded_pass.cc recorded_survey.cc standstills.cc survey.cc
          survey_account.cc survey_checks.cc survey_frame.cc timing.cc weak_places.cc
          alignment/alignment.cc alignment/contradictions.cc alignment/graph_problem.cc
          alignment/ground_patch.cc alignment/map_fringe.cc alignment/marginals.cc
          alignment/pair_geometry.cc alignment/pair_matcher.cc alignment/pairing.cc
          alignment/patch_fit.cc alignment/patch_match.cc alignment/patch_search.cc
          alignment/pose_graph.cc alignment/pose_noise.cc alignment/receiver_steps.cc
          alignment/step_linking.cc alignment/visit_joining.cc
          fixed_layer/frame_stack.cc fixed_layer/layer_learning.cc fixed_layer/occluders.cc
          fixed_layer/road_flow.cc
          fusion/cell_fusion.cc fusion/exposure.cc fusion/layer.cc fusion/parallax.cc
          fusion/pass_merging.cc fusion/sightings.cc
  PUBLIC groundlock::core
  PRIVATE groundlock::file_io groundlock::map_io absl::str_format Ceres::ceres Eigen3::Eigen)
target_compile_options(groundlock_mapping PRIVATE -fno-math-errno -fno-trapping-math)
# The loops over tiles are worth vectorizing; Eigen and Ceres would only take longer to compile.
set_source_files_properties(
  alignment/ground_patch.cc alignment/patch_search.cc fusion/layer.cc fusion/parallax.cc
  fusion/pass_merging.cc fusion/sightings.cc
  PROPERTIES COMPILE_OPTIONS -O3)

groundlock_library(drive_ledger
  SOURCES drive_ledger.cc
  PUBLIC groundlock::map_io groundlock::mapping
  PRIVATE groundlock::frame_io absl::str_format)
target_compile_definitions(groundlock_drive_ledger PRIVATE GROUNDLOCK_VERSION="${PROJECT_VERSION}")
