// A vehicle's cameras, each with its own list of frames. Rows with the same number were taken at
// one instant. The first list gives each row its name, prior, odometry and truth.
#pragma once

#include <vector>

#include "groundlock/client/cli/commands/frame_flags.h"

namespace groundlock {

// What one camera saw.
struct Sight {
  Camera camera;
  FramePixels pixels;
};

// Immutable and thread-safe.
class Rig {
 public:
  // Prints its warnings to standard error.
  static absl::StatusOr<Rig> Load(const std::vector<FrameFlags>& flags);

  const std::vector<Drive>& drives() const { return drives_; }
  const Drive& first() const { return drives_.front(); }

  // One for each camera. An error concerns this row alone.
  absl::StatusOr<std::vector<Sight>> Read(size_t row) const;

 private:
  Rig() = default;

  std::vector<Drive> drives_;
};

}  // namespace groundlock
