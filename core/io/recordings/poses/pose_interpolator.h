// The vehicle's pose in the plane at any time of a track.
//
// Positions follow a cubic through the four nearest samples, since a straight line between the
// fixes of a 1 Hz receiver cuts a corner by a t^2 / 8: 0.25 m at 2 m/s^2. Nothing is extrapolated,
// and nothing is interpolated across a gap.
#pragma once

#include <optional>

#include "groundlock/core/geometry/pose.h"
#include "groundlock/core/io/recordings/poses/pose_track.h"

namespace groundlock {

struct VehiclePose {
  Point position;              // metres; on a geographic track, longitude and latitude
  std::optional<double> yaw;   // counter-clockwise from x, or from true east
  bool yaw_is_course = false;  // the track has no heading, so this is the direction of travel
  bool standing = false;       // a receiver's position wanders, but the vehicle does not move
  std::optional<double> position_sigma_m;
  std::optional<double> yaw_sigma_rad;
};

class PoseInterpolator {
 public:
  // Borrows `track`. Two samples further apart than `max_gap` have a gap between them. Without it,
  // that is 2.5 times the track's median interval, but from 0.5 to 5 s.
  PoseInterpolator(const PoseTrack& track, std::optional<Stamp> max_gap);

  // Nothing in a gap, at a doubtful time, or beyond either end.
  std::optional<VehiclePose> At(Stamp time) const;

  // Metres from one of the track's positions to another, along x and y or east and north.
  Point Step(const Point& from, const Point& to) const;

  Stamp max_gap() const { return max_gap_; }

  // Whether every sample states the same huge sigma, as publishers do for "unknown". It is dropped.
  bool has_placeholder_sigma() const { return position_sigmas_.is_placeholder; }

 private:
  // One kind of sigma, over the whole track.
  struct Sigmas {
    Sigmas(const PoseTrack& track, std::optional<double> PoseSample::*sigma, double huge);
    // A sample that states none counts as the worst ordinary one, and not as a good one.
    std::optional<double> Of(std::optional<double> stated) const;

    bool is_placeholder = false;
    std::optional<double> worst_ordinary;
  };

  bool Joined(const PoseSample& earlier, const PoseSample& later) const;
  Point Moved(const Point& from, const Point& step) const;
  VehiclePose Flatten(const PoseSample& sample) const;
  // With only what the samples themselves say: a course is the receiver's.
  std::optional<VehiclePose> Interpolate(Stamp time) const;
  std::optional<double> CourseAt(Stamp time, const VehiclePose& pose) const;
  double HeadingAt(Stamp time, const VehiclePose& pose, double course, bool measured) const;
  bool IsStanding(Stamp time, const VehiclePose& pose) const;

  const PoseTrack& track_;
  Stamp max_gap_;
  Sigmas position_sigmas_;
  Sigmas yaw_sigmas_;
};

}  // namespace groundlock
