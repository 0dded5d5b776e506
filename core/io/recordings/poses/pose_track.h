// Poses as a bag or a log gives them, before they are brought to the frames' times.
#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "groundlock/core/io/recordings/rigid.h"
#include "groundlock/core/io/recordings/time_series.h"

namespace groundlock {

// A larger sigma says no more, and is cut to this.
constexpr double kMaxPoseSigmaM = 1000;

struct PoseSample {
  Stamp time = 0;
  Vector3 position;  // metres; on a geographic track, degrees of longitude and latitude
  std::optional<Quaternion> rotation;  // on a geographic track, in east, north and up
  std::optional<double> course_rad;    // the receiver's own, counter-clockwise from true east
  std::optional<double> position_sigma_m;
  std::optional<double> yaw_sigma_rad;
  bool after_gap = false;  // the log says so, as GPX does with a new segment
};

struct PoseTrack {
  explicit PoseTrack(bool is_geographic) : geographic(is_geographic) {}

  // Takes samples in the order in which they were recorded. False for one that repeats a time.
  bool Add(const PoseSample& sample);
  bool IsDoubtful(Stamp time, Stamp margin = 0) const;
  double Metres(const PoseSample& a, const PoseSample& b) const;

  bool geographic;  // on WGS 84
  TimeSeries<PoseSample> samples;
  // Times at which the vehicle was in two places, because the clock went back and passed them
  // again.
  std::vector<TimeSpan> doubtful;
  // What turns a sample into a level vehicle's pose: world_in_map * sample * vehicle_in_body.
  Quaternion world_in_map;
  Rigid vehicle_in_body;

 private:
  void Compare(const PoseSample& before, const PoseSample& late, const PoseSample& after);
};

// Nothing off the globe, or at 0, 0, which receivers give while they have no fix.
inline std::optional<PoseSample> GeographicSample(double latitude_deg, double longitude_deg) {
  const bool on_globe = std::abs(latitude_deg) < 90 && std::abs(longitude_deg) <= 360;
  if (!on_globe || (latitude_deg == 0 && longitude_deg == 0)) return std::nullopt;
  return PoseSample{.position = {std::remainder(longitude_deg, 360), latitude_deg}};
}

}  // namespace groundlock
