// What every step of making a map starts from: posed frames, and a way to load their images.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/camera.h"
#include "groundlock/core/geometry/fixed_layer.h"

namespace groundlock {

// What a frame does to road that the map already has.
enum class FrameRole {
  kAdds,      // one more opinion
  kReplaces,  // the road is known to have changed
  kLeftOut,   // nothing says well enough where it lies
};

struct SurveyFrame {
  Camera camera;
  Pose pose;     // of the vehicle
  int pass = 0;  // the frames of one pass share a receiver, and are listed in the order taken
  // How good the pose is said to be: one sigma on each axis.
  std::optional<double> position_sigma_m;
  std::optional<double> yaw_sigma_rad;
  double gain = 1;  // on its grey levels, to even out exposure
  std::optional<double> time_s;
  // An error of this pose alone, beyond those of its pass, as of one that stands for a standstill.
  double doubt_m = 0;
  FrameRole role = FrameRole::kAdds;
};

// The camera's ground frame on the map.
inline Pose CameraPose(const SurveyFrame& frame) {
  return Compose(frame.pose, GroundFrame(frame.camera.mount));
}

using SurveyImage = MaskedImage;

// Loads frame `index`: on any thread, and more than once, so that no image needs to be kept. An
// error ends the work; no value skips the frame.
using ImageLoader = std::function<absl::StatusOr<std::optional<SurveyImage>>(size_t index)>;

// Told the share of the work that is done, on the calling thread. May be empty.
using SurveyProgress = std::function<void(double share)>;

// The part of `progress` between two shares.
SurveyProgress PartOf(const SurveyProgress& progress, double from, double to);

// The frames that one camera took in one pass, in order.
struct Sequence {
  std::vector<size_t> frames;
  std::vector<double> travelled_m;  // at each; poses that jitter on the spot do not add up
};

// Rows of one pass whose cameras face different ways, such as front and rear, are told apart.
std::vector<Sequence> SequencesOf(const std::vector<SurveyFrame>& frames);

// The value that `share` of `values` lie below; 0 when there are none.
double QuantileOf(std::vector<double> values, double share);

}  // namespace groundlock
