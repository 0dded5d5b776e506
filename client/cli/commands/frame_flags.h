// The flags that name a camera and its frames, and the loading behind them. `map build`,
// `localize` and groundlock-load share them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/image.h"
#include "groundlock/core/io/calibrations/calibration.h"
#include "groundlock/core/io/frames/frame_list.h"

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
};

// --camera, --camera-name, --lens and --rectified. `flags` must outlive the parse.
void AddCameraFlags(CLI::App& app, CameraFlags& flags);

// The camera flags, --frames, --mask, --height, --pitch, --roll, --mount-forward, --mount-left and
// --mount-yaw. None is required at the parse: Drive::Load says what is missing.
void AddFrameFlags(CLI::App& app, FrameFlags& flags);

struct FramePixels {
  Image image;
  std::optional<Image> mask;  // zero wherever --mask or the row's own mask is

  std::optional<ImageView> MaskView() const {
    return mask ? std::optional(mask->View()) : std::nullopt;
  }
};

// One camera's frames. Immutable and thread-safe.
class Drive {
 public:
  static absl::StatusOr<Drive> Load(const FrameFlags& flags);

  const std::vector<Frame>& frames() const { return list_.frames; }
  // One for each frame: where a survey was taken, or what an answer is judged against.
  const std::vector<std::optional<Pose>>& truth() const { return list_.truth; }

  // Valid for every one of frames().
  Camera CameraOf(const Frame& frame) const { return {intrinsics_, frame.mount}; }

  // An error concerns this frame alone: an unreadable file, or a size that is not the camera's.
  absl::StatusOr<FramePixels> Read(const Frame& frame) const;

 private:
  Drive() = default;

  // Passes `image` on if it has the camera's size.
  absl::StatusOr<Image> Sized(const std::string& path, absl::StatusOr<Image> image) const;

  std::string calibration_path_;
  Intrinsics intrinsics_;
  FrameList list_;
  std::optional<Image> mask_;
};

}  // namespace groundlock
