// Takes out of a camera's frames what the camera itself put there, before they are mapped or
// localized: its fixed layer, and the skew of a rolling shutter.
#pragma once

#include <memory>

#include "groundlock/core/geometry/rolling_shutter.h"
#include "groundlock/core/mapping/survey_frame.h"

namespace groundlock {

struct CleaningOptions {
  std::shared_ptr<const FixedLayer> layer;  // one that was saved
  bool learns = true;                       // one from the drive, where none is given
  double readout_s = 0;                     // 0 for a global shutter
};

// Immutable and thread-safe.
class FrameCleaner {
 public:
  // For the `count` frames that `camera` took in that order. It needs no poses, and a height of 0
  // stands for a mount that is unknown.
  static absl::StatusOr<FrameCleaner> ForDrive(const Camera& camera, size_t count,
                                               const ImageLoader& load,
                                               const CleaningOptions& options = {});

  // Null where none is given or learnt.
  const FixedLayer* layer() const { return options_.layer.get(); }

  // `camera` and `twist` are this frame's, and matter only with a rolling shutter.
  absl::StatusOr<MaskedImage> Clean(MaskedImage frame, const Camera& camera,
                                    const Twist& twist = {}) const;

 private:
  explicit FrameCleaner(CleaningOptions options) : options_(std::move(options)) {}

  CleaningOptions options_;
};

// The first of `cameras`, with the median of their heights, pitches and rolls.
Camera UsualCamera(const std::vector<Camera>& cameras);

}  // namespace groundlock
