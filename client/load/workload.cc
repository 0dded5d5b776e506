#include "groundlock/client/load/workload.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "groundlock/core/geometry/tiler.h"
#include "groundlock/core/simulation/drive.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock::load {
namespace {

constexpr double kGeneratedSpacingM = 2;

sdk::LocalizeRequest Request(View view, const sdk::Prior& prior, const WorkloadOptions& options) {
  return {.views = {std::move(view)},
          .prior = options.no_prior ? sdk::WholeMap{} : prior,
          .window = options.window,
          .options = options.search};
}

absl::StatusOr<std::vector<Sample>> Generate(const WorkloadOptions& options) {
  const Road road(options.road);
  const Renderer renderer(road, SimulatedCamera());
  const absl::StatusOr<Tiler> tiler = Tiler::Create(SimulatedCamera());
  if (!tiler.ok()) return tiler.status();
  const int frames =
      std::clamp(static_cast<int>(road.length_m() / kGeneratedSpacingM), 1, options.max_frames);
  std::vector<Sample> samples;
  for (const DriveStep& step : GenerateDrive(road, {.frames = frames})) {
    absl::StatusOr<View> view = tiler->Tile(renderer.Render(step.shot).View());
    if (!view.ok()) return view.status();
    samples.push_back(
        {Request(*std::move(view), step.prior, options), step.odometry, step.shot.pose});
  }
  return samples;
}

sdk::Prior PriorOf(const Frame& frame) {
  if (frame.prior) return *frame.prior;
  if (frame.geo_prior) return *frame.geo_prior;
  return {};
}

absl::Status CheckRow(const Frame& frame, const WorkloadOptions& options, bool needs_odometry) {
  const auto lacks = [&](const char* what) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s: line %d has no %s", options.frames.frames, frame.line, what));
  };
  if (!frame.prior && !frame.geo_prior && !options.no_prior) {
    return lacks("prior; add the columns prior_x, prior_y and prior_yaw_deg, or give --no-prior");
  }
  if (needs_odometry && !frame.odometry) {
    return lacks("odometry; --vehicles needs odom_forward_m, odom_left_m and odom_yaw_deg");
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Sample>> Read(const WorkloadOptions& options, bool tracked) {
  const absl::StatusOr<Drive> drive = Drive::Load(options.frames);
  if (!drive.ok()) return drive.status();
  std::vector<Sample> samples;
  absl::StatusOr<Tiler> tiler;
  const size_t rows = std::min<size_t>(drive->frames().size(), options.max_frames);
  for (size_t row = 0; row < rows; ++row) {
    const Frame& frame = drive->frames()[row];
    GROUNDLOCK_RETURN_IF_ERROR(CheckRow(frame, options, tracked && row > 0));
    const absl::StatusOr<FramePixels> pixels = drive->Read(frame);
    if (!pixels.ok()) return pixels.status();
    const Camera camera = drive->CameraOf(frame);
    if (!tiler.ok() || tiler->camera() != camera) tiler = Tiler::Create(camera);
    if (!tiler.ok()) return tiler.status();
    absl::StatusOr<View> view = tiler->Tile(pixels->image.View(), pixels->MaskView());
    if (!view.ok()) return view.status();
    samples.push_back({Request(*std::move(view), PriorOf(frame), options),
                       frame.odometry.value_or(Pose{}), drive->truth()[row]});
  }
  return samples;
}

}  // namespace

absl::StatusOr<std::vector<Sample>> PrepareSamples(const WorkloadOptions& options, bool tracked) {
  return options.generate ? Generate(options) : Read(options, tracked);
}

}  // namespace groundlock::load
