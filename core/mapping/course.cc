#include "groundlock/core/mapping/course.h"

#include "groundlock/core/mapping/survey_frame.h"

namespace groundlock {
namespace {

constexpr double kPi = std::numbers::pi;

double Gap(const Point& a, const Point& b) { return std::hypot(a.x - b.x, a.y - b.y); }

// Where a vehicle that stands takes its heading from: the row before, or at the start the first.
void CarryOn(std::vector<std::optional<double>>& yaws) {
  std::optional<double> last = *std::ranges::find_if(yaws, &std::optional<double>::has_value);
  for (std::optional<double>& yaw : yaws) last = yaw = yaw ? yaw : last;
}

}  // namespace

double JitterOf(const std::vector<Point>& positions) {
  // A third difference is blind to speed and to steady turning. Its median length is 5.3 sigma.
  std::vector<double> lengths;
  for (size_t i = 3; i < positions.size(); ++i) {
    const Point* p = &positions[i - 3];
    lengths.push_back(std::hypot(p[3].x - p[0].x - 3 * (p[2].x - p[1].x),
                                 p[3].y - p[0].y - 3 * (p[2].y - p[1].y)));
  }
  return QuantileOf(std::move(lengths), 0.5) / 5.3;
}

std::vector<std::optional<Course>> CoursesOf(const std::vector<Point>& positions) {
  constexpr size_t kMostRows = 30;  // to each side
  const double chord_m = std::max(0.2, 20 * JitterOf(positions));
  std::vector<std::optional<Course>> courses(positions.size());
  for (size_t i = 0; i < positions.size(); ++i) {
    for (size_t rows = 1; rows <= kMostRows && !courses[i]; ++rows) {
      const size_t first = i - std::min(i, rows);
      const size_t last = std::min(i + rows, positions.size() - 1);
      const Point& from = positions[first];
      const Point& to = positions[last];
      if (Gap(from, to) < chord_m) continue;
      courses[i] = {first, last, std::atan2(to.y - from.y, to.x - from.x)};
    }
  }
  return courses;
}

bool FillHeadings(const std::vector<Point>& positions, std::vector<std::optional<double>>& yaws) {
  const std::vector<std::optional<Course>> courses = CoursesOf(positions);
  const bool stated = std::ranges::any_of(yaws, &std::optional<double>::has_value);
  std::optional<double> heading;
  size_t headed = 0;  // the row that it is from
  double forwards_m = 0;
  for (size_t i = 0; i < yaws.size(); ++i) {
    const std::optional<Course>& course = courses[i];
    if (!yaws[i] && course) {
      // After a gap in the recording, the vehicle may face any way.
      const double gap_m = Gap(positions[headed], positions[i]);
      const bool backs =
          heading && gap_m < 10 && std::abs(WrapAngle(course->direction_rad - *heading)) > kPi / 2;
      yaws[i] = WrapAngle(course->direction_rad + (backs ? kPi : 0));
      forwards_m += backs ? -gap_m : gap_m;
    }
    if (yaws[i]) {
      heading = yaws[i];
      headed = i;
    }
  }
  if (!heading) return false;
  CarryOn(yaws);
  // A drive may start by backing out, but most of it goes forwards.
  if (!stated && forwards_m < 0) {
    for (std::optional<double>& yaw : yaws) yaw = WrapAngle(yaw.value_or(0) + kPi);
  }
  return true;
}

int SpreadHeldPoses(const std::vector<double>& times, std::vector<Point>& positions,
                    std::vector<std::optional<double>>& yaws) {
  constexpr size_t kLongestHold = 60;  // rows; a longer one is a stop
  std::vector<size_t> fresh = {0};
  std::vector<double> holds;
  for (size_t i = 1; i < positions.size(); ++i) {
    if (Gap(positions[i - 1], positions[i]) == 0) continue;
    holds.push_back(static_cast<double>(i - fresh.back()));
    fresh.push_back(i);
  }
  // Where most poses are new each row, a repeat is a stop.
  const auto usual = static_cast<size_t>(QuantileOf(holds, 0.75));
  if (holds.size() < 2 || usual < 2 || usual > kLongestHold) return 0;

  int moved = 0;
  for (size_t k = 0; k < fresh.size(); ++k) {
    const size_t end = k + 1 < fresh.size() ? fresh[k + 1] : positions.size();
    if (end - fresh[k] > 2 * usual) continue;
    // Past the last fresh pose, the step before it carries on.
    const size_t from = fresh[std::min(k, fresh.size() - 2)];
    const size_t to = fresh[std::min(k + 1, fresh.size() - 1)];
    const std::optional<double> from_yaw = yaws[from];
    const std::optional<double> to_yaw = yaws[to];
    for (size_t i = fresh[k] + 1; i < end; ++i, ++moved) {
      const double share = (times[i] - times[from]) / (times[to] - times[from]);
      positions[i] = {std::lerp(positions[from].x, positions[to].x, share),
                      std::lerp(positions[from].y, positions[to].y, share)};
      // A heading that does change comes from a faster sensor.
      if (from_yaw && to_yaw && yaws[i] == yaws[fresh[k]]) {
        yaws[i] = WrapAngle(*from_yaw + share * WrapAngle(*to_yaw - *from_yaw));
      }
    }
  }
  return moved;
}

}  // namespace groundlock
