#include "groundlock/core/io/recordings/poses/pose_interpolator.h"

#include <algorithm>
#include <map>

#include "groundlock/core/io/maps/crs.h"

namespace groundlock {
namespace {

// A frame this near a sample has its pose, even at an end of the track. Logs round their times.
constexpr Stamp kSameTime = kSecond / 1000;
// A vehicle's heading strays this far from its course: tyres slip, and the antenna swings in turns.
constexpr double kCourseSigma = Radians(2);
// For a receiver that states none. Its error changes slowly, so over seconds little of it counts.
constexpr double kUnstatedSigmaM = 0.2;
// Variances of 9999 and up, and a heading that says nothing.
constexpr double kHugeSigmaM = 99;
constexpr double kHugeYawSigma = 1;

// To within 5%, from a histogram whose size does not grow with the track.
double MedianIntervalSeconds(const PoseTrack& track) {
  constexpr double kBinsPerE = 10;
  std::map<int64_t, int64_t> bins;
  std::optional<Stamp> before;
  track.samples.ForEach([&](const PoseSample& sample) {
    if (before) ++bins[std::llround(kBinsPerE * std::log(ToSeconds(sample.time - *before)))];
    before = sample.time;
  });
  int64_t left = track.samples.span().count / 2;
  for (const auto& [bin, count] : bins) {
    if ((left -= count) <= 0) return std::exp(bin / kBinsPerE);
  }
  return 0;
}

Stamp DefaultMaxGap(const PoseTrack& track) {
  return static_cast<Stamp>(std::clamp(2.5 * MedianIntervalSeconds(track), 0.5, 5.0) * kSecond);
}

// A sample's time and one of its coordinates, relative to the start of the interval.
struct Knot {
  double t = 0;
  double value = 0;
};

// The slope at `at` of the parabola through it and two other knots.
double Slope(const Knot& at, const Knot& a, const Knot& b) {
  const auto chord = [](const Knot& p, const Knot& q) { return (q.value - p.value) / (q.t - p.t); };
  return chord(at, a) + chord(at, b) - chord(a, b);
}

// Hermite's cubic from the origin to `end`. Each slope is a parabola's, so a steady acceleration is
// followed exactly, even with a neighbour on one side only.
double Cubic(const std::optional<Knot>& before, const Knot& end, const std::optional<Knot>& after,
             double share) {
  if (!before && !after) return share * end.value;
  const double leaving = end.t * Slope({}, end, before ? *before : after.value_or(Knot()));
  const double arriving = end.t * Slope(end, {}, after ? *after : before.value_or(Knot()));
  const double rest = 1 - share;
  return share * share * (3 - 2 * share) * end.value +
         share * rest * (rest * leaving - share * arriving);
}

double Length(const Point& step) { return std::hypot(step.x, step.y); }

}  // namespace

PoseInterpolator::PoseInterpolator(const PoseTrack& track, std::optional<Stamp> max_gap)
    : track_(track),
      max_gap_(max_gap ? *max_gap : DefaultMaxGap(track)),
      position_sigmas_(track, &PoseSample::position_sigma_m, kHugeSigmaM),
      yaw_sigmas_(track, &PoseSample::yaw_sigma_rad, kHugeYawSigma) {}

PoseInterpolator::Sigmas::Sigmas(const PoseTrack& track, std::optional<double> PoseSample::*sigma,
                                 double huge) {
  double least = INFINITY;
  double most = 0;
  track.samples.ForEach([&](const PoseSample& sample) {
    const double stated = (sample.*sigma).value_or(0);
    if (stated == 0) return;
    least = std::min(least, stated);
    most = std::max(most, stated);
    if (stated < huge) worst_ordinary = std::max(worst_ordinary.value_or(0), stated);
  });
  is_placeholder = least == most && least >= huge;
}

std::optional<double> PoseInterpolator::Sigmas::Of(std::optional<double> stated) const {
  return stated && !is_placeholder ? stated : worst_ordinary;
}

Point PoseInterpolator::Step(const Point& from, const Point& to) const {
  if (!track_.geographic) return {to.x - from.x, to.y - from.y};
  const Point scale = MetresPerDegree(from.y);
  return {std::remainder(to.x - from.x, 360) * scale.x, (to.y - from.y) * scale.y};
}

Point PoseInterpolator::Moved(const Point& from, const Point& step) const {
  if (!track_.geographic) return {from.x + step.x, from.y + step.y};
  const Point scale = MetresPerDegree(from.y);
  return {std::remainder(from.x + step.x / scale.x, 360), from.y + step.y / scale.y};
}

bool PoseInterpolator::Joined(const PoseSample& earlier, const PoseSample& later) const {
  return !later.after_gap && later.time - earlier.time <= max_gap_ &&
         !track_.IsDoubtful(earlier.time) && !track_.IsDoubtful(later.time);
}

VehiclePose PoseInterpolator::Flatten(const PoseSample& sample) const {
  VehiclePose pose = {.position_sigma_m = position_sigmas_.Of(sample.position_sigma_m)};
  Rigid frame =
      Compose({{}, track_.world_in_map}, {sample.position, sample.rotation.value_or(Quaternion())});
  if (sample.rotation) {
    if (!track_.geographic) frame = Compose(frame, track_.vehicle_in_body);
    pose.yaw = YawOf(frame.rotation);
    pose.yaw_sigma_rad = yaw_sigmas_.Of(sample.yaw_sigma_rad);
  } else {
    pose.yaw = sample.course_rad;
    pose.yaw_is_course = true;
  }
  pose.position = {frame.position.x, frame.position.y};
  return pose;
}

std::optional<VehiclePose> PoseInterpolator::Interpolate(Stamp time) const {
  if (track_.IsDoubtful(time)) return std::nullopt;
  const std::vector<PoseSample> past = track_.samples.AtOrBefore(time, 2);
  const std::vector<PoseSample> future = track_.samples.After(time, 2);
  if (past.empty() || future.empty() || !Joined(past[0], future[0])) {
    if (!past.empty() && time - past[0].time <= kSameTime) return Flatten(past[0]);
    if (!future.empty() && future[0].time - time <= kSameTime) return Flatten(future[0]);
    return std::nullopt;
  }
  const VehiclePose start = Flatten(past[0]);
  const VehiclePose end = Flatten(future[0]);
  const Stamp interval = future[0].time - past[0].time;
  const double share = 1.0 * (time - past[0].time) / interval;

  // A neighbour that is much nearer in time would have its noise magnified.
  const auto helps = [&](const PoseSample& earlier, const PoseSample& later) {
    return Joined(earlier, later) && later.time - earlier.time >= interval / 3;
  };
  const bool has_before = past.size() > 1 && helps(past[1], past[0]);
  const bool has_after = future.size() > 1 && helps(future[0], future[1]);
  const auto along = [&](double Point::*axis) {
    const auto knot = [&](const PoseSample& sample) {
      return Knot{ToSeconds(sample.time - past[0].time),
                  Step(start.position, Flatten(sample).position).*axis};
    };
    return Cubic(has_before ? std::optional(knot(past[1])) : std::nullopt, knot(future[0]),
                 has_after ? std::optional(knot(future[1])) : std::nullopt, share);
  };

  VehiclePose pose = share < 0.5 ? start : end;
  pose.position = Moved(start.position, {along(&Point::x), along(&Point::y)});
  if (time == past[0].time) return pose;
  pose.position_sigma_m = std::max(start.position_sigma_m, end.position_sigma_m);
  pose.yaw_sigma_rad = std::max(start.yaw_sigma_rad, end.yaw_sigma_rad);
  pose.yaw_is_course = start.yaw_is_course || end.yaw_is_course;
  pose.yaw = std::nullopt;
  if (start.yaw && end.yaw) {
    pose.yaw = WrapAngle(*start.yaw + share * WrapAngle(*end.yaw - *start.yaw));
  }
  return pose;
}

// The chord from a little before to a little after is parallel to the path, on a bend too. It
// widens until it is long beside the receiver's noise.
std::optional<double> PoseInterpolator::CourseAt(Stamp time, const VehiclePose& pose) const {
  const double wanted_m =
      std::clamp(20 * pose.position_sigma_m.value_or(kUnstatedSigmaM), 1.0, 10.0);
  std::array<Point, 2> ends = {pose.position, pose.position};
  std::array<bool, 2> open = {true, true};
  Point chord;
  for (Stamp reach = kSecond / 20; reach < 4 * kSecond && Length(chord) < wanted_m; reach *= 2) {
    for (const int side : {0, 1}) {
      const std::optional<VehiclePose> end =
          open[side] ? Interpolate(side == 0 ? time - reach : time + reach) : std::nullopt;
      open[side] = end.has_value();
      if (end) ends[side] = end->position;
    }
    chord = Step(ends[0], ends[1]);
  }
  if (Length(chord) < wanted_m / 4) return std::nullopt;
  return std::atan2(chord.y, chord.x);
}

// The vehicle's origin does not slip sideways. So on a bend of curvature k, an antenna that is a
// ahead of it has a course that leads the heading by asin(a k). The bend is the circle through
// three positions, which are far enough apart for their noise to make about a degree of that.
double PoseInterpolator::HeadingAt(Stamp time, const VehiclePose& pose, double course,
                                   bool measured) const {
  const double ahead_m = -track_.vehicle_in_body.position.x;
  if (ahead_m == 0) return course;
  const double sigma_m = pose.position_sigma_m.value_or(kUnstatedSigmaM);
  const double wanted_m = std::clamp(std::sqrt(140 * std::abs(ahead_m) * sigma_m), 1.0, 10.0);
  double heading = course;
  for (Stamp reach = kSecond / 10; reach < 4 * kSecond; reach += reach / 2) {
    // At an end of the track, the three lie to one side.
    const int shift = !Interpolate(time - reach) ? 1 : !Interpolate(time + reach) ? -1 : 0;
    std::array<Point, 3> at;
    for (const int i : {0, 1, 2}) {
      const std::optional<VehiclePose> near = Interpolate(time + (i - 1 + shift) * reach);
      if (!near) return heading;
      at[i] = near->position;
    }
    const Point first = Step(at[0], at[1]);
    const Point second = Step(at[1], at[2]);
    const double shorter_m = std::min(Length(first), Length(second));
    if (shorter_m < wanted_m / 2) continue;
    const double arriving = std::atan2(first.y, first.x);
    const double leaving = std::atan2(second.y, second.x);
    const double curvature = 2 * std::sin(leaving - arriving) / Length(Step(at[0], at[2]));
    const auto angle = [&](double metres) {
      return std::asin(std::clamp(metres * curvature, -0.8, 0.8));
    };
    // A chord that starts or ends at the pose is not parallel to the path there.
    const double tangent = measured || shift == 0 ? course
                           : shift > 0            ? arriving - angle(Length(first) / 2)
                                                  : leaving + angle(Length(second) / 2);
    if (std::isfinite(curvature)) heading = WrapAngle(tangent - angle(ahead_m));
    if (shorter_m >= wanted_m) break;
  }
  return heading;
}

bool PoseInterpolator::IsStanding(Stamp time, const VehiclePose& pose) const {
  const std::optional<VehiclePose> before = Interpolate(time - kSecond);
  const std::optional<VehiclePose> after = Interpolate(time + kSecond);
  if (!before && !after) return false;
  const double noise_m = std::clamp(3 * pose.position_sigma_m.value_or(kUnstatedSigmaM), 0.05, 0.6);
  return Length(Step(before.value_or(pose).position, after.value_or(pose).position)) < noise_m;
}

std::optional<VehiclePose> PoseInterpolator::At(Stamp time) const {
  std::optional<VehiclePose> pose = Interpolate(time);
  if (!pose) return pose;
  if (pose->yaw_is_course) {
    // A receiver's course comes from the Doppler shift, and is the better one. But some loggers
    // write 0 where they have none, so the path has to bear it out.
    const std::optional<double> path = CourseAt(time, *pose);
    const bool borne_out =
        path && pose->yaw && std::abs(WrapAngle(*path - *pose->yaw)) < Radians(20);
    const double course = borne_out ? pose->yaw.value_or(0) : path.value_or(0);
    pose->yaw = path ? std::optional(HeadingAt(time, *pose, course, borne_out)) : std::nullopt;
    pose->yaw_sigma_rad = path ? std::optional(kCourseSigma) : std::nullopt;
  }
  if (track_.geographic) pose->standing = IsStanding(time, *pose);
  // Flatten has moved a pose that came with its rotation.
  if (!track_.geographic && !pose->yaw_is_course) return pose;
  const Vector3& arm = track_.vehicle_in_body.position;
  if (pose->yaw) {
    pose->position = Moved(pose->position, Transform({0, 0, *pose->yaw}, {arm.x, arm.y}));
  } else if (pose->position_sigma_m) {
    pose->position_sigma_m = std::hypot(*pose->position_sigma_m, arm.x, arm.y);
  }
  return pose;
}

}  // namespace groundlock
