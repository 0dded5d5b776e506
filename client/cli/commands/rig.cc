#include "groundlock/client/cli/commands/rig.h"

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/client/cli/survey/layer_files.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/mapping/fixed_layer/layer_learning.h"
#include "groundlock/core/mapping/timing.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// A car in town moves a tile in this time.
constexpr double kMaxSkew = 0.01;  // seconds

void WarnOfMismatch(const Drive& first, const Drive& other, const std::string& name) {
  if (other.frames()[0].mount == first.frames()[0].mount) {
    PrintNote(absl::StrFormat(
        "warning: %s: its camera has the same mount as the first; give each its own, with "
        "--mount-forward, --mount-left and --mount-yaw or their columns\n",
        name));
  }
  for (size_t row = 0; row < first.frames().size(); ++row) {
    const std::optional<double> time = other.frames()[row].time_s;
    const std::optional<double> wanted = first.frames()[row].time_s;
    if (!time || !wanted || std::abs(*time - *wanted) <= kMaxSkew) continue;
    PrintNote(absl::StrFormat(
        "warning: %s: line %d: time_s is %.3g s from the first camera's; the frames of one row are "
        "taken to be of one instant\n",
        name, other.frames()[row].line, std::abs(*time - *wanted)));
    return;
  }
}

// From the odometry, or else from the priors.
absl::StatusOr<std::vector<Twist>> TwistsOfRows(const std::vector<Frame>& rows) {
  const bool by_odometry = std::ranges::all_of(
      std::span(rows).subspan(1), [](const Frame& row) { return row.odometry.has_value(); });
  std::vector<Pose> poses;
  std::vector<double> times;
  for (const Frame& row : rows) {
    const bool timed = row.time_s && (times.empty() || *row.time_s > times.back());
    if (!timed || rows.size() < 2 || (!by_odometry && (!row.prior || row.prior_lacks_heading))) {
      return absl::InvalidArgumentError(
          "--readout-time needs the speed: rows with a rising time_s, and with odometry or else "
          "prior_x, prior_y and prior_yaw_deg");
    }
    times.push_back(row.time_s.value_or(0));
    const Pose reckoned =
        poses.empty() ? Pose() : Compose(poses.back(), row.odometry.value_or(Pose()));
    poses.push_back(by_odometry ? reckoned : row.prior.value_or(Pose()));
  }
  return TwistsOf(poses, times);
}

}  // namespace

absl::Status Rig::PrepareCleaning(const std::vector<FrameFlags>& flags, size_t index) {
  const Drive& drive = drives_[index];
  const absl::StatusOr<CleaningOptions> options = CleaningOf(flags, index);
  GROUNDLOCK_RETURN_IF_ERROR(options.status());
  if (options->readout_s != 0) {
    absl::StatusOr<std::vector<Twist>> twists = TwistsOfRows(first().frames());
    GROUNDLOCK_RETURN_IF_ERROR(twists.status());
    twists_ = *std::move(twists);
  }
  std::vector<Camera> cameras;
  cameras.reserve(drive.frames().size());
  for (const Frame& frame : drive.frames()) cameras.push_back(drive.CameraOf(frame));
  // A row that cannot be read fails later, and alone.
  const auto load = [&](size_t row) -> std::optional<FramePixels> {
    absl::StatusOr<FramePixels> pixels = drive.Read(drive.frames()[row]);
    return pixels.ok() ? std::optional(*std::move(pixels)) : std::nullopt;
  };
  const std::string& name = flags[index].frames.empty() ? flags[index].image : flags[index].frames;
  absl::StatusOr<FrameCleaner> cleaner =
      FrameCleaner::ForDrive(UsualCamera(cameras), cameras.size(), load, *options);
  if (!cleaner.ok()) return InFile(name, cleaner.status());
  const FixedLayer* layer = cleaners_.emplace_back(*std::move(cleaner)).layer();
  if (layer != nullptr && !layer->empty()) PrintNote(name + ": " + Describe(*layer) + "\n");
  return SaveLayer(flags[index], layer);
}

absl::StatusOr<Rig> Rig::Load(const std::vector<FrameFlags>& flags) {
  Rig rig;
  for (const FrameFlags& camera : flags) {
    absl::StatusOr<Drive> loaded = Drive::Load(camera);
    if (!loaded.ok()) return loaded.status();
    const Drive& drive = rig.drives_.emplace_back(*std::move(loaded));
    if (rig.drives_.size() == 1) continue;
    const std::string& name = camera.frames.empty() ? camera.image : camera.frames;
    if (drive.frames().size() != rig.first().frames().size()) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s: has %d frames, and the first camera has %d; each needs a row for every instant",
          name, drive.frames().size(), rig.first().frames().size()));
    }
    WarnOfMismatch(rig.first(), drive, name);
  }
  rig.twists_.resize(rig.first().frames().size());
  for (size_t i = 0; i < flags.size(); ++i)
    GROUNDLOCK_RETURN_IF_ERROR(rig.PrepareCleaning(flags, i));
  return rig;
}

absl::StatusOr<std::vector<Sight>> Rig::Read(size_t row) const {
  std::vector<Sight> sights;
  for (const Drive& drive : drives_) {
    const Frame& frame = drive.frames()[row];
    GROUNDLOCK_RETURN_IF_ERROR(drive.CheckSeesRoad(frame));
    absl::StatusOr<FramePixels> pixels = drive.Read(frame);
    if (pixels.ok()) {
      pixels =
          cleaners_[sights.size()].Clean(*std::move(pixels), drive.CameraOf(frame), twists_[row]);
    }
    if (!pixels.ok()) return pixels.status();
    sights.push_back({drive.CameraOf(frame), *std::move(pixels)});
  }
  return sights;
}

}  // namespace groundlock
