#include "groundlock/tests/support/faulty_surveys.h"

#include <tbb/parallel_for.h>

#include <stdexcept>

#include "groundlock/core/geometry/tiler.h"
#include "groundlock/core/mapping/recorded_survey.h"
#include "groundlock/core/mapping/survey_account.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock::test {
namespace {

template <typename T>
T Surely(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

RecordedPass AsRecorded(const TestSurvey& survey) {
  constexpr int kFirstLine = 2;
  RecordedPass pass = {.name = "survey.csv", .intrinsics = survey.frames.front().camera.intrinsics};
  for (const SurveyFrame& frame : survey.frames) {
    const Mount& mount = frame.camera.mount;
    pass.rows.push_back({.line = kFirstLine + static_cast<int>(pass.rows.size()),
                         .mount = mount,
                         .time_s = frame.time_s,
                         .given = {mount.height_m, Degrees(mount.pitch_rad)}});
    pass.stated.push_back({.position = Point{frame.pose.x, frame.pose.y},
                           .yaw_deg = Degrees(frame.pose.yaw),
                           .position_sigma_m = frame.position_sigma_m});
    if (frame.yaw_sigma_rad) pass.stated.back().yaw_sigma_deg = Degrees(*frame.yaw_sigma_rad);
  }
  pass.read = [&survey](const Frame& row) {
    return SurveyImage{survey.images[row.line - kFirstLine]};
  };
  return pass;
}

}  // namespace

TestSurvey FaultySurvey(const Road& road, const DriveOptions& options, const Faults& faults) {
  const std::vector<SurveyStep> steps = GenerateSurvey(road, options, faults);
  const FaultyCamera camera(road, SimulatedCamera(), faults);
  TestSurvey survey{.images = std::vector<Image>(steps.size())};
  for (const auto& [truth, stated, sigma_m] : steps) {
    Mount mount = SimulatedCamera().mount;
    mount.pitch_rad += truth.shot.pitch_rad;
    mount.roll_rad += truth.shot.roll_rad;
    survey.frames.push_back({.camera = {camera.stated(), mount},
                             .pose = stated,
                             .position_sigma_m = sigma_m,
                             .time_s = truth.time_s});
    survey.truth.push_back(truth.shot.pose);
  }
  tbb::parallel_for(size_t{0}, steps.size(),
                    [&](size_t i) { survey.images[i] = camera.Render(steps[i].truth); });
  return survey;
}

std::vector<Stop> FaultyDrive(const Road& road, const DriveOptions& options, const Faults& faults,
                              const CleaningOptions& cleaning) {
  const TestSurvey seen = FaultySurvey(road, options, faults);
  const Camera camera = SimulatedCamera();
  const FrameCleaner cleaner =
      Surely(FrameCleaner::ForDrive(camera, seen.frames.size(), seen.Loader(), cleaning));
  const Tiler tiler = Surely(Tiler::Create(camera));
  std::vector<Stop> stops;
  for (const DriveStep& step : GenerateDrive(road, options)) {
    const MaskedImage clean =
        Surely(cleaner.Clean({seen.images[stops.size()]}, camera,
                             {step.velocity.x, step.velocity.y, step.velocity.yaw}));
    stops.push_back({{{Surely(tiler.Tile(clean.image.View(), clean.MaskView()))}, step.prior},
                     step.odometry,
                     step.shot.pose});
  }
  return stops;
}

absl::StatusOr<BuiltMap> Build(const TestSurvey& survey, const BuildOptions& options) {
  BuiltMap built;
  RecordedSurvey recorded(
      {.force = options.force, .note = [&](const std::string& line) { built.log += line + "\n"; }});
  RecordedPass pass = AsRecorded(survey);
  pass.cleaning = options.cleaning;
  const int first_line = pass.rows.front().line;
  GROUNDLOCK_RETURN_IF_ERROR(recorded.Add(std::move(pass)));
  absl::StatusOr<MapPlan> plan = recorded.Plan(options.mapping);
  GROUNDLOCK_RETURN_IF_ERROR(plan.status());
  built.plan = *std::move(plan);
  for (size_t i = 0; i < recorded.frames().size(); ++i)
    built.rows.push_back(recorded.RowOf(i).line - first_line);
  built.log += DescribePlacement(built.plan, options.mapping.earlier);
  built.warnings = recorded.warnings();
  if (options.makes_cells)
    built.map = Surely(MakeMap(built.plan, recorded.Loader(), options.mapping.earlier));
  return built;
}

// Follows the pixel that truly shows the road 7 m ahead through the camera that the map was made
// with.
std::vector<SquareError> SquareErrors(const TestSurvey& survey, const BuiltMap& built) {
  constexpr Point kAhead = {7, 0};
  std::map<MapPlacement::Region, std::pair<Point, int>> sums;
  for (size_t i = 0; i < built.rows.size(); ++i) {
    const size_t row = built.rows[i];
    const SurveyFrame& used = built.plan.alignment.frames[i];
    const GroundProjection real({SimulatedCamera().intrinsics, survey.frames[row].camera.mount});
    const Point pixel = real.ToPixel(kAhead).value_or(Point());
    const Point mapped = Transform(CameraPose(used),
                                   GroundProjection(used.camera).ToGround(pixel).value_or(Point()));
    const Point truth = Transform(survey.truth[row], kAhead);
    auto& [sum, count] = sums[MapPlacement::RegionOf(mapped)];
    sum = {sum.x + mapped.x - truth.x, sum.y + mapped.y - truth.y};
    ++count;
  }
  std::vector<SquareError> errors;
  for (const auto& [region, total] : sums) {
    const Point centre = {(region.first + 0.5) * MapPlacement::kRegionSide,
                          (region.second + 0.5) * MapPlacement::kRegionSide};
    errors.push_back({std::hypot(total.first.x, total.first.y) / total.second,
                      built.plan.placement.At(centre).position_m});
  }
  return errors;
}

}  // namespace groundlock::test
