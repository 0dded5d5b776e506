// The flags that name a camera and its frames, and the loading behind them. `map build`,
// `localize` and groundlock-load share them.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/fixed_layer.h"
#include "groundlock/core/io/calibrations/calibration.h"
#include "groundlock/core/io/frames/frame_list.h"
#include "groundlock/core/io/frames/orientation_tag.h"

namespace CLI {
class App;
}

namespace groundlock {

struct CameraFlags {
  std::string path;
  CalibrationOptions options;
};

struct FrameFlags {
  CameraFlags camera;
  std::string frames;
  std::string image;  // one image in place of a CSV, for a command that adds a flag for it
  std::string mask;
  MountOverrides mount;
  bool mount_optional = false;  // for a command that can find the height and the pitch itself
  std::optional<std::pair<int, int>> image_size;
  std::string fixed_layer;  // a file, or "none"; empty to learn it from the drive
  std::string save_fixed_layer;
  double readout_s = 0;
};

// --camera, --camera-name, --lens, --rectified and --unrectified. `flags` must outlive the parse.
void AddCameraFlags(CLI::App& app, CameraFlags& flags);

// --height, --pitch, --roll, --mount-forward, --mount-left and --mount-yaw, listed under `group`.
void AddMountFlags(CLI::App& app, MountOverrides& flags, const std::string& group);

// The camera flags, --frames, --image-size, --mask and the mount's flags. None is required at the
// parse: Drive::Load says what is missing.
void AddFrameFlags(CLI::App& app, FrameFlags& flags);

// --fixed-layer and --save-fixed-layer.
void AddLayerFlags(CLI::App& app, FrameFlags& flags);

// Both, and --readout-time, for several cameras or drives: `flags` gets a copy of its first entry
// for each --frames. Every other flag is given once for all of them, or once for each, in the same
// order.
void AddFrameFlags(CLI::App& app, std::vector<FrameFlags>& flags);
// --image, which counts as --frames does. Call it before AddFrameFlags.
void AddImageFlag(CLI::App& app, std::vector<FrameFlags>& flags);

// The mask is zero wherever --mask or the row's own mask is.
using FramePixels = MaskedImage;

// One camera's frames. Immutable and thread-safe.
class Drive {
 public:
  // Prints its warnings to standard error.
  static absl::StatusOr<Drive> Load(const FrameFlags& flags);

  const std::vector<std::string>& warnings() const { return warnings_; }
  const Intrinsics& intrinsics() const { return intrinsics_; }
  const std::vector<Frame>& frames() const { return list_.frames; }
  // One for each frame: where a survey was taken, or what an answer is judged against.
  const std::vector<std::optional<Pose>>& truth() const { return list_.truth; }
  const std::vector<StatedPose>& stated() const { return list_.stated; }

  // Valid for every one of frames() that has a height.
  Camera CameraOf(const Frame& frame) const { return {intrinsics_, frame.mount}; }
  // An error, in the user's own flags and columns, when that camera sees no road.
  absl::Status CheckSeesRoad(const Frame& frame) const;

  // An error concerns this frame alone: an unreadable file, or a size that is not the camera's.
  absl::StatusOr<FramePixels> Read(const Frame& frame) const;

 private:
  Drive() = default;

  absl::Status Fill(const FrameFlags& flags);
  absl::Status CheckSize(const std::string& path, const Image& image,
                         int orientation = kUpright) const;
  absl::StatusOr<Image> ReadSizedMask(const std::string& path) const;

  FrameFlags flags_;
  std::vector<std::string> warnings_;
  Intrinsics intrinsics_;
  FrameList list_;
  std::optional<Image> mask_;
};

}  // namespace groundlock
