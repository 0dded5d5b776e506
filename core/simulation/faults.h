// The ordinary faults of cameras, clocks and receivers, to put into a generated drive.
#pragma once

#include <optional>
#include <vector>

#include "groundlock/core/simulation/drive.h"

namespace groundlock {

// All zero for none.
struct Faults {
  // Of the camera.
  double bonnet = 0;       // the share of the rows that it covers
  double caption = 0;      // the height of a line of text, as such a share
  double reflections = 0;  // their contrast on the windscreen, in grey levels
  bool headlights = false;
  bool mirror = false;
  double readout_s = 0;  // of a rolling shutter
  double focal = 0;      // the calibration's is this share too long

  // Of a survey's poses. A step and a jump last for the middle 30% of the drive.
  double sigma_m = 0;   // what the receiver states, and errs by: a tenth of the variance is jitter
  double clock_s = 0;   // each frame has the pose of this much later
  double step_m = 0;    // to the left; the receiver does not admit it
  double jump_m = 0;    // ahead; it does
  int stop_frames = 0;  // halfway, while the receiver wanders by 0.5 m
};

// A frame of a survey.
struct SurveyStep {
  DriveStep truth;
  Pose stated;
  std::optional<double> sigma_m;  // with any fault of the poses, at least 0.03
};

std::vector<SurveyStep> GenerateSurvey(const Road& road, const DriveOptions& options,
                                       const Faults& faults);

// Immutable and thread-safe.
class FaultyCamera {
 public:
  // `camera` must be valid and have an image size.
  FaultyCamera(const Road& road, const Camera& camera, const Faults& faults);

  // What its calibration says.
  Intrinsics stated() const;
  // A mono8 frame.
  Image Render(const DriveStep& step, const Conditions& conditions = {}) const;

 private:
  Renderer renderer_;
  Camera camera_;
  Faults faults_;
  std::vector<float> light_;  // of the headlights, at each pixel
};

}  // namespace groundlock
