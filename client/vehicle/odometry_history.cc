#include "groundlock/client/vehicle/odometry_history.h"

#include <algorithm>

namespace groundlock::vehicle {
namespace {

constexpr Stamp kKept = 5 * kSecond;
constexpr size_t kMostSamples = 8192;
// Rates are measured over at least this long, which averages a fast sensor's noise.
constexpr Stamp kRateSpan = ToStamp(0.08);
// No message is held up for longer.
constexpr Stamp kMostLateness = kSecond;
// Until the period is known.
constexpr double kFirstTimeout = 2;

// What a vehicle and its stamps can do between two samples, at the very most.
constexpr double kMostNoise = 0.25;  // metres, and radians
constexpr double kMostStampJitter = 0.03;
constexpr double kMostAcceleration = 12;
constexpr double kMostTurnAcceleration = 4;
// From this speed, no vehicle stops dead within a sample.
constexpr double kRollingSpeed = 2;
// Metres or radians; less is rounding.
constexpr double kLeastMotion = 1e-9;

double Sinc(double x) { return std::abs(x) < 1e-6 ? 1 : std::sin(x) / x; }

// `share` of a motion, along the same arc.
Pose Scaled(const Pose& motion, double share) {
  const double turn = share * motion.yaw;
  const double chord = share * Sinc(turn / 2) / Sinc(motion.yaw / 2);
  const Point end =
      Transform({0, 0, (turn - motion.yaw) / 2}, {chord * motion.x, chord * motion.y});
  return {end.x, end.y, turn};
}

Waypoint Onward(Waypoint from, Stamp time, const Pose& pose) {
  const double metres = Distance(from.pose, pose);
  from.travelled_m += metres;
  if (metres + std::abs(WrapAngle(pose.yaw - from.pose.yaw)) > kLeastMotion)
    from.moving_s += ToSeconds(time - from.time);
  from.time = time;
  from.pose = pose;
  return from;
}

// `samples` has at least two.
Reckoning Extrapolate(const std::deque<Waypoint>& samples, Stamp time) {
  const Waypoint& newest = samples.back();
  auto base = std::ranges::upper_bound(samples, newest.time - kRateSpan, {}, &Waypoint::time);
  if (base != samples.begin()) --base;
  const double span_s = ToSeconds(newest.time - base->time);
  const double ahead_s = ToSeconds(time - newest.time);
  const Pose ahead = Scaled(Between(base->pose, newest.pose), ahead_s / span_s);
  return {Onward(newest, time, Compose(newest.pose, ahead)), ahead_s, ahead, span_s};
}

// `time` is within `samples`.
Waypoint Interpolate(const std::deque<Waypoint>& samples, Stamp time) {
  const auto after = std::ranges::lower_bound(samples, time, {}, &Waypoint::time);
  if (after->time == time) return *after;
  const Waypoint& before = *std::prev(after);
  const double share = ToSeconds(time - before.time) / ToSeconds(after->time - before.time);
  return Onward(before, time,
                Compose(before.pose, Scaled(Between(before.pose, after->pose), share)));
}

double SpeedOf(const std::deque<Waypoint>& samples) {
  if (samples.size() < 2) return 0;
  const Pose ahead = Extrapolate(samples, samples.back().time + kRateSpan).ahead;
  return std::hypot(ahead.x, ahead.y) / ToSeconds(kRateSpan);
}

// Whether `pose` can be what was `expected` over `seconds`, at that speed.
bool CanBe(const Pose& pose, const Pose& expected, double seconds, double speed_mps) {
  const double shape = seconds * (seconds + ToSeconds(kRateSpan));
  return Distance(pose, expected) <=
             kMostNoise + kMostStampJitter * speed_mps + kMostAcceleration * shape &&
         std::abs(WrapAngle(pose.yaw - expected.yaw)) <= kMostNoise + kMostTurnAcceleration * shape;
}

Pose Expected(const std::deque<Waypoint>& samples, Stamp time) {
  return samples.size() < 2 ? samples.back().pose : Extrapolate(samples, time).at.pose;
}

// Goes on from `pose` at `time`, where the sample has been read as `measured`. Either may be right.
void Restart(const OdometrySample& sample, const Pose& measured, Stamp time, const Pose& pose,
             OdometryHistory& history) {
  Waypoint first = Onward(history.samples.back(), time, pose);
  const double unseen_s = std::min(ToSeconds(time - history.samples.back().time), 10.0);
  const double shape = unseen_s * unseen_s / 2;
  const Pose guess = Expected(history.samples, time);
  ++first.breaks;
  first.guessed_m += kMostNoise + std::min(Distance(measured, guess), kMostAcceleration * shape);
  first.guessed_rad +=
      std::min(std::abs(WrapAngle(measured.yaw - guess.yaw)), kMostTurnAcceleration * shape);
  history.samples = {first};
  history.clock_offset = time - sample.stamp;
  history.odom_frame = Compose(pose, Between(sample.pose, {}));
}

}  // namespace

double OdometryHistory::TimeoutSeconds(const Options& options) const {
  return period_s == 0 ? kFirstTimeout : std::max(options.odometry_timeout_s, 2.5 * period_s);
}

OdometryHistory::Verdict OdometryHistory::Add(const OdometrySample& sample, double camera_ran_s,
                                              const Options& options) {
  const Stamp time = TimeOf(sample.stamp);
  const Pose pose = Compose(odom_frame, sample.pose);
  if (samples.empty()) {
    samples.push_back({time, pose});
    return Verdict::kFollows;
  }
  const Waypoint newest = samples.back();
  const double step_s = ToSeconds(time - newest.time);
  const double speed = SpeedOf(samples);
  // A driver that has lost its sensor often goes on sending the last pose.
  if (step_s >= 0 && speed > kRollingSpeed && Distance(pose, newest.pose) == 0) {
    return Verdict::kIgnored;
  }

  // Where and when the next sample would be, had only its stamp gone wrong.
  const Stamp next = newest.time + std::max<Stamp>(ToStamp(period_s), 1);
  const bool is_next = CanBe(pose, Expected(samples, next), period_s, speed);
  const Stamp resumed = next + ToStamp(camera_ran_s);

  if (step_s <= 0) {
    const bool recent = newest.time - time <= kMostLateness;
    if (time < samples.front().time) {
      if (recent && newest.time - samples.front().time < kMostLateness) return Verdict::kIgnored;
    } else if (const Waypoint filled = Interpolate(samples, time);
               CanBe(pose, filled.pose, period_s, speed) && (recent || !is_next)) {
      const auto after = std::ranges::lower_bound(samples, time, {}, &Waypoint::time);
      if (after->time == time || samples.size() >= kMostSamples) return Verdict::kIgnored;
      samples.insert(after, filled)->pose = pose;
      return Verdict::kLate;
    }
    Restart(sample, pose, resumed, pose, *this);
    return Verdict::kClockStep;
  }

  const bool in_time = step_s <= TimeoutSeconds(options);
  const Pose expected = Expected(samples, time);
  // With one sample the speed is unknown, and anything that a vehicle can drive is possible.
  const bool possible = CanBe(pose, expected, step_s, speed) ||
                        (samples.size() < 2 && Distance(pose, expected) < 100 * step_s);
  const bool skipped_time = step_s > 2 * period_s && camera_ran_s < step_s / 2 && is_next &&
                            (!in_time || !CanBe(pose, expected, period_s, speed));
  if (skipped_time && samples.size() >= 2) {
    Restart(sample, pose, resumed, pose, *this);
    return Verdict::kClockStep;
  }
  if (!in_time || !possible) {
    Restart(sample, pose, time, possible ? pose : expected, *this);
    return Verdict::kBreak;
  }
  period_s += (period_s == 0 ? 1 : 0.1) * (step_s - period_s);
  samples.push_back(Onward(newest, time, pose));
  while (samples.size() > kMostSamples || (samples.size() > 2 && samples[1].time < time - kKept)) {
    samples.pop_front();
  }
  return Verdict::kFollows;
}

std::optional<Reckoning> OdometryHistory::At(Stamp time, const Options& options) const {
  if (samples.empty() || time < samples.front().time) return std::nullopt;
  if (time <= samples.back().time) return Reckoning{Interpolate(samples, time)};
  if (samples.size() < 2 || ToSeconds(time - samples.back().time) > TimeoutSeconds(options)) {
    return std::nullopt;
  }
  return Extrapolate(samples, time);
}

}  // namespace groundlock::vehicle
