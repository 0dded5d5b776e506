#include "groundlock/core/mapping/timing.h"

#include <Eigen/Cholesky>
#include <algorithm>

namespace groundlock {
namespace {

constexpr double kLongestPause = 2;  // seconds; across more, the vehicle may have done anything
constexpr double kAcceleration = 2;  // metres a second squared, as is usual

}  // namespace

bool IsTimed(const std::vector<SurveyFrame>& frames, const Sequence& sequence) {
  double last = -INFINITY;
  for (const size_t index : sequence.frames) {
    const std::optional<double>& time = frames[index].time_s;
    if (!time || *time <= last) return false;
    last = *time;
  }
  return true;
}

std::vector<double> TimesOf(const std::vector<SurveyFrame>& frames, const Sequence& sequence) {
  const bool timed = IsTimed(frames, sequence);
  std::vector<double> times;
  times.reserve(sequence.frames.size());
  for (const size_t index : sequence.frames) {
    times.push_back(timed ? frames[index].time_s.value_or(0) : 0.2 * std::ssize(times));
  }
  return times;
}

std::vector<Pose> RatesOf(const std::vector<Pose>& poses, const std::vector<double>& times) {
  std::vector<Pose> rates(poses.size());
  for (size_t i = 0; i < poses.size(); ++i) {
    const auto counts = [&](size_t j) {
      const bool adjacent = j + 1 == i || j == i + 1;
      return std::abs(times[j] - times[i]) < (adjacent ? kLongestPause : kRateWindow);
    };
    size_t first = i;
    size_t last = i;
    while (first > 0 && counts(first - 1)) --first;
    while (last + 1 < poses.size() && counts(last + 1)) ++last;
    if (first == last) continue;
    // The weights fall smoothly, so that a pose at the window's edge makes no jump in the rates.
    Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
    Eigen::Matrix3d sums = Eigen::Matrix3d::Zero();
    for (size_t j = first; j <= last; ++j) {
      const double t = times[j] - times[i];
      const double weight = std::max(1 - std::pow(t / kRateWindow, 2), 1e-3);
      const Eigen::Vector3d powers(1, t, last - first > 1 ? t * t : 0);
      normal += weight * powers * powers.transpose();
      sums += weight * powers *
              Eigen::RowVector3d(poses[j].x - poses[i].x, poses[j].y - poses[i].y,
                                 WrapAngle(poses[j].yaw - poses[i].yaw));
    }
    const Eigen::Matrix3d fit = normal.ldlt().solve(sums);
    rates[i] = {fit(1, 0), fit(1, 1), fit(1, 2)};
  }
  return rates;
}

std::vector<Twist> TwistsOf(const std::vector<Pose>& poses, const std::vector<double>& times) {
  std::vector<Twist> twists;
  for (const Pose& rate : RatesOf(poses, times)) {
    const Point speeds = Transform({0, 0, -poses[twists.size()].yaw}, {rate.x, rate.y});
    twists.push_back({speeds.x, speeds.y, rate.yaw});
  }
  return twists;
}

void Retime(const Sequence& sequence, double late_s, std::vector<SurveyFrame>& frames) {
  const std::vector<size_t>& members = sequence.frames;
  if (members.size() < 2) return;
  const std::vector<double> times = TimesOf(frames, sequence);
  std::vector<SurveyFrame> stated;
  stated.reserve(members.size());
  for (const size_t index : members) stated.push_back(frames[index]);
  for (size_t i = 0; i < members.size(); ++i) {
    const double time = times[i] - late_s;
    const size_t after = std::clamp<size_t>(std::ranges::upper_bound(times, time) - times.begin(),
                                            1, times.size() - 1);
    const double span = times[after] - times[after - 1];
    const double share = (time - times[after - 1]) / span;
    // Along the arc from one pose to the next, which past either end goes on.
    const Pose& from = stated[after - 1].pose;
    const Pose& to = stated[after].pose;
    const double turn = WrapAngle(to.yaw - from.yaw);
    const Point chord = Transform({0, 0, (share - 1) * turn / 2},
                                  {share * (to.x - from.x), share * (to.y - from.y)});
    SurveyFrame& frame = frames[members[i]];
    frame.pose = {from.x + chord.x, from.y + chord.y, WrapAngle(from.yaw + share * turn)};
    frame.position_sigma_m =
        std::max(stated[after - 1].position_sigma_m, stated[after].position_sigma_m);
    frame.doubt_m = std::max(stated[after - 1].doubt_m, stated[after].doubt_m);
    if (share < 0 || share > 1 || span > kLongestPause) {
      const double unforeseen = kAcceleration * std::abs(share * (1 - share)) * span * span;
      frame.doubt_m = std::hypot(frame.doubt_m, std::min(unforeseen, 2.0));
    }
  }
}

}  // namespace groundlock
