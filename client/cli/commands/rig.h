// A vehicle's cameras, each with its own list of frames. Rows with the same number were taken at
// one instant. The first list gives each row its name, prior, odometry and truth.
#pragma once

#include <vector>

#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/mapping/frame_cleaner.h"

namespace groundlock {

// What one camera saw.
struct Sight {
  Camera camera;
  FramePixels pixels;
};

// Immutable and thread-safe.
class Rig {
 public:
  // Learns what is fixed to each camera. Prints its warnings to standard error.
  static absl::StatusOr<Rig> Load(const std::vector<FrameFlags>& flags);

  const std::vector<Drive>& drives() const { return drives_; }
  const Drive& first() const { return drives_.front(); }

  // One for each camera, and clean. An error concerns this row alone.
  absl::StatusOr<std::vector<Sight>> Read(size_t row) const;

 private:
  Rig() = default;

  absl::Status PrepareCleaning(const std::vector<FrameFlags>& flags, size_t index);

  std::vector<Drive> drives_;
  std::vector<FrameCleaner> cleaners_;  // one for each drive
  std::vector<Twist> twists_;           // one for each row; zero without a rolling shutter
};

}  // namespace groundlock
