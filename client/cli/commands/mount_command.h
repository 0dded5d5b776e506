// `groundlock mount`: where should the camera go?
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/simulation/mount_model.h"

namespace groundlock {

struct MountOptions {
  CameraFlags camera;
  std::optional<std::pair<int, int>> image_size;  // for a calibration that leaves it out
  std::vector<double> heights_m = {0.5, 1, 1.5, 2, 2.5, 3};
  std::vector<double> pitches_deg = {0, 5, 10, 15, 20, 30, 45};
  // The mount whose signal-to-noise is listed. Each that is left out is that of the best mount.
  std::optional<double> height_m;
  std::optional<double> pitch_deg;
  MountModel model;
};

absl::Status RunMount(const MountOptions& options);

}  // namespace groundlock
