// A vehicle's sensors along a given path: odometry at 50 Hz with a wheel's and a gyroscope's
// errors, and frames at 10 Hz that come 100 ms late.
#pragma once

#include <functional>
#include <optional>
#include <random>
#include <vector>

#include "groundlock/client/vehicle/localizer.h"

namespace groundlock::test {

constexpr Stamp kDeparture = 1'700'000'000 * kSecond;
constexpr Stamp kOdometryPeriod = kSecond / 50;
constexpr Stamp kFramePeriod = kSecond / 10;

// The truth, by the seconds since departure.
using Path = std::function<Pose(double)>;
using Sights = std::function<std::vector<View>(int frame)>;

// What happens in one period of the odometry. The planner asks half a period after the sample.
struct Moment {
  double time_s = 0;
  std::optional<vehicle::OdometrySample> odometry;
  std::optional<vehicle::CameraFrame> frame;
  std::optional<vehicle::GnssSample> gnss;
  Stamp now = 0;
  Pose truth;  // at `now`

  // Adds `step` to each stamp that is taken from `when_s` on.
  void StepClock(double when_s, double step_s);
};

struct Tick {
  double time_s = 0;
  Pose truth;
  std::optional<vehicle::LivePose> live;
  vehicle::Diagnostics diagnostics;
};

class SimulatedVehicle {
 public:
  using Spoiler = std::function<void(Moment&)>;

  SimulatedVehicle(Path path, Sights sights) : path_(std::move(path)), sights_(std::move(sights)) {}

  Moment Next();

  // Until that many seconds since departure, with each search done before the next tick.
  std::vector<Tick> Drive(vehicle::Localizer& localizer, double until_s, const Spoiler& spoil = {});

 private:
  Path path_;
  Sights sights_;
  std::mt19937 random_{7};
  int64_t samples_ = 0;
  Pose odometer_{3, -2, 1};
};

absl::Status Feed(vehicle::Localizer& localizer, const Moment& moment);

// Round a circle of 200 m, between 8 and 16 m/s.
Pose Circuit(double time_s);
// A few blank tiles, for a backend that does not look.
std::vector<View> BlankViews(int frame);

// Stands in for the search where a test needs no road: it answers with the path at the frame's
// time, off by a few centimetres. `alter` may then change the answer.
using Alteration = std::function<void(const sdk::TrackRequest&, absl::StatusOr<sdk::TrackAnswer>&)>;
vehicle::Backend Oracle(Path path, Alteration alter = {});

// How many ticks have a pose whose error is past one of its protection levels.
int CountPastBound(const std::vector<Tick>& ticks);
// The most by which the error of position changes from one tick to the next, without a
// relocalization.
double LargestJerk(const std::vector<Tick>& ticks);
// The first at or after that time.
const Tick& TickAt(const std::vector<Tick>& ticks, double time_s);

}  // namespace groundlock::test
