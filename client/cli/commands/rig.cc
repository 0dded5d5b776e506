#include "groundlock/client/cli/commands/rig.h"

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/output.h"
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

}  // namespace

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
  return rig;
}

absl::StatusOr<std::vector<Sight>> Rig::Read(size_t row) const {
  std::vector<Sight> sights;
  for (const Drive& drive : drives_) {
    const Frame& frame = drive.frames()[row];
    GROUNDLOCK_RETURN_IF_ERROR(drive.CheckSeesRoad(frame));
    absl::StatusOr<FramePixels> pixels = drive.Read(frame);
    if (!pixels.ok()) return pixels.status();
    sights.push_back({drive.CameraOf(frame), *std::move(pixels)});
  }
  return sights;
}

}  // namespace groundlock
