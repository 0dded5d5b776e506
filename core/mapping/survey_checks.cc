#include "groundlock/core/mapping/survey_checks.h"

#include "absl/strings/str_format.h"
#include "groundlock/core/mapping/course.h"

namespace groundlock {
namespace {

using Flaw = std::optional<SurveyFlaw>;

// The logarithm of a factor that a rough height and rough poses explain.
constexpr double kScaleSlack = 0.3;

std::vector<double> StepsOf(const std::vector<Point>& positions) {
  std::vector<double> steps;
  for (size_t i = 1; i < positions.size(); ++i) {
    steps.push_back(
        std::hypot(positions[i].x - positions[i - 1].x, positions[i].y - positions[i - 1].y));
  }
  return steps;
}

Flaw CheckUnit(const WrittenPoses& poses) {
  constexpr double kMostDegrees = 1e-3;  // 100 m
  std::vector<double> steps = StepsOf(poses.positions);
  if (!steps.empty() && std::ranges::max(steps) == 0) {
    return SurveyFlaw{false, absl::StrFormat("all %d rows have the same position, so the vehicle "
                                             "never moves; each needs the pose at its own time",
                                             poses.positions.size())};
  }
  std::erase(steps, 0);
  const bool on_globe = std::ranges::all_of(poses.positions, [](const Point& at) {
    return std::max(std::abs(at.x), std::abs(at.y)) <= 180;
  });
  if (steps.empty() || !on_globe || QuantileOf(steps, 0.9) > kMostDegrees) return std::nullopt;
  return SurveyFlaw{true, absl::StrFormat("x and y move by %.2g a row, so they look like degrees "
                                          "of longitude and latitude, and must be metres; name "
                                          "those columns lon and lat",
                                          QuantileOf(steps, 0.5))};
}

// The coarsest power of two that all values are multiples of. A float's steps are 0.5 m at a
// northing, however many digits are printed.
double BinaryStep(const std::vector<Point>& positions, double Point::*axis) {
  const double first = positions.front().*axis;
  const double step = std::ldexp(1, std::ilogb(std::abs(first) + 1) - 23);
  const bool moves =
      std::ranges::any_of(positions, [&](const Point& at) { return at.*axis != first; });
  const bool on_steps = std::ranges::all_of(positions, [&](const Point& at) {
    return std::abs(std::remainder(at.*axis, step)) < step / 50;
  });
  return moves && on_steps ? step : 0;
}

Flaw CheckRounding(const WrittenPoses& poses) {
  constexpr double kHarmless = 0.15;  // metres
  const std::vector<Point>& positions = poses.positions;
  const double binary =
      std::max(BinaryStep(positions, &Point::x), BinaryStep(positions, &Point::y));
  const double step = std::max(poses.rounding_m, binary);
  // Round numbers in an even row are a made-up path, and exact.
  const std::vector<double> steps = StepsOf(positions);
  if (step < kHarmless || QuantileOf(steps, 0.95) - QuantileOf(steps, 0.05) < step / 20) {
    return std::nullopt;
  }
  return SurveyFlaw{
      step > 2 && step > QuantileOf(steps, 0.5),
      absl::StrFormat("the positions are rounded to %.2g m, %s; write them with all their digits, "
                      "to the millimetre",
                      step,
                      binary > poses.rounding_m ? "the precision of a 32-bit float"
                                                : "as when too few digits are printed")};
}

Flaw CheckJumps(const WrittenPoses& poses) {
  constexpr double kAnotherPlace = 100'000;  // metres
  const std::vector<double> steps = StepsOf(poses.positions);
  const double usual = QuantileOf(steps, 0.75);
  for (size_t i = 0; i < steps.size(); ++i) {
    const Point& from = poses.positions[i];
    const Point& after = poses.positions[std::min(i + 2, steps.size())];
    const bool returns = std::hypot(after.x - from.x, after.y - from.y) < steps[i] / 3;
    if (steps[i] < kAnotherPlace && !(returns && steps[i] > 5 + 10 * usual)) continue;
    return SurveyFlaw{steps[i] >= kAnotherPlace,
                      absl::StrFormat("the position jumps by %.0f m, as when the receiver has no "
                                      "fix; remove the rows that are wrong",
                                      steps[i]),
                      i + 1};
  }
  return std::nullopt;
}

// A way to misread a heading, and what it then really is.
struct Reading {
  double (*meant_deg)(double written);
  const char* cause;
};
constexpr Reading kMisreadings[] = {
    {[](double yaw) { return 90 - yaw; },
     "yaw_deg looks like a compass heading, clockwise from north, or else x and y are swapped. It "
     "must run counter-clockwise from the x axis; name a compass heading's column heading_deg"},
    {[](double yaw) { return Degrees(yaw); }, "yaw_deg looks like radians, and must be in degrees"},
    {[](double yaw) { return 90 - Degrees(yaw); },
     "yaw_deg looks like a compass heading in radians; it must be in degrees, counter-clockwise "
     "from the x axis"},
    {[](double yaw) { return -yaw; },
     "yaw_deg runs clockwise, or y points south; it must run counter-clockwise, with y to the left "
     "of x"},
    {[](double yaw) { return yaw + 90; },
     "yaw_deg is counted from the y axis, or is a camera's; it must be the vehicle's, from the x "
     "axis"}};
// The same for a column of compass headings, which arrives here as 90 less its value.
constexpr Reading kCompassMisreadings[] = {
    {[](double yaw) { return 90 - yaw; },
     "heading_deg looks like a yaw, counter-clockwise from east, or else lat and lon are swapped; "
     "it must run clockwise from north"},
    {[](double yaw) { return 90 - Degrees(90 - yaw); },
     "heading_deg looks like radians, and must be in degrees"}};

// What the jitter of its two ends does to the usual course.
double CourseSigmaDeg(const std::vector<Point>& positions,
                      const std::vector<std::optional<Course>>& courses) {
  std::vector<double> chords;
  for (const std::optional<Course>& course : courses) {
    if (course) chords.push_back(StepsOf({positions[course->first], positions[course->last]})[0]);
  }
  return chords.empty() ? 0 : Degrees(M_SQRT2 * JitterOf(positions) / QuantileOf(chords, 0.5));
}

// In a bend, a point ahead of the rear axle moves inwards of the heading, and a chord is only about
// the course at its middle row.
double BendSlackDeg(const std::vector<Point>& positions,
                    const std::vector<std::optional<Course>>& courses, const Course& course) {
  constexpr double kLever = 3;  // metres; a windscreen is no further from the rear axle
  const std::optional<Course>& from = courses[course.first];
  const std::optional<Course>& to = courses[course.last];
  if (!from || !to) return 0;
  const double turn =
      std::abs(std::remainder(to->direction_rad - from->direction_rad, std::numbers::pi));
  const double chord_m = StepsOf({positions[course.first], positions[course.last]})[0];
  return Degrees(std::min(std::atan(kLever * turn / chord_m) + turn / 4, Radians(35)));
}

Flaw CheckHeadings(const WrittenPoses& poses) {
  constexpr double kSound = 8;  // degrees; a car slips less
  const std::vector<std::optional<Course>> courses = CoursesOf(poses.positions);
  // Forwards or backwards makes no difference. The upper quartile notices a reading that is right
  // by chance along one straight.
  const auto miss_deg = [&](double (*meant_deg)(double), bool allows_for_bends = false) {
    std::vector<double> misses;
    for (const std::optional<Course>& course : courses) {
      if (!course) continue;
      const std::optional<double>& yaw = poses.yaws_deg[(course->first + course->last) / 2];
      if (!yaw) continue;
      const double convergence = poses.north_deg.value_or(90) - 90;
      const double meant = meant_deg(*yaw - convergence) + convergence;
      misses.push_back(std::abs(std::remainder(meant - Degrees(course->direction_rad), 180)) -
                       (allows_for_bends ? BendSlackDeg(poses.positions, courses, *course) : 0));
    }
    return misses.size() < 4 ? 0 : QuantileOf(misses, 0.7);
  };
  const auto as_written = [](double yaw) { return yaw; };
  const double miss = miss_deg(as_written);
  const double sound = kSound + 2 * CourseSigmaDeg(poses.positions, courses);
  if (miss < sound) return std::nullopt;
  const std::string symptom =
      absl::StrFormat("the headings are %.0f degrees off the direction of travel", miss);
  const std::span<const Reading> readings =
      poses.north_deg ? std::span<const Reading>(kCompassMisreadings) : kMisreadings;
  const Reading& best = *std::ranges::min_element(
      readings, {}, [&](const Reading& reading) { return miss_deg(reading.meant_deg); });
  if (miss_deg(best.meant_deg) < std::min(kSound, miss / 4)) {
    return SurveyFlaw{true, symptom + ": " + best.cause};
  }
  if (miss_deg(as_written, /*allows_for_bends=*/true) < sound) return std::nullopt;
  return SurveyFlaw{false, symptom +
                               "; unless the vehicle moves sideways, check their unit and "
                               "their zero, or leave them out to use the course"};
}

}  // namespace

std::vector<SurveyFlaw> CheckPoses(const WrittenPoses& poses) {
  std::vector<SurveyFlaw> flaws;
  for (const auto check : {CheckUnit, CheckJumps, CheckRounding, CheckHeadings}) {
    const Flaw flaw = check(poses);
    if (!flaw) continue;
    flaws.push_back(*flaw);
    if (flaw->fatal) break;  // the later checks would only see its effects
  }
  return flaws;
}

bool IsBackwards(const TravelRatio& ratio) {
  return std::abs(std::log(ratio.scale)) < kScaleSlack && std::abs(ratio.turn_rad) > Radians(135);
}

std::vector<SurveyFlaw> CheckTravel(const TravelRatio& ratio) {
  for (const auto& [scale, unit] : {std::pair{1 / 0.3048, "feet"},
                                    {1 / 0.0254, "inches"},
                                    {100, "centimetres"},
                                    {1000, "millimetres"}}) {
    if (std::abs(std::log(ratio.scale / scale)) > kScaleSlack) continue;
    return {
        {true, absl::StrFormat("the poses move %.3g times as far as the images, so x and y look "
                               "like %s; they and the camera's height must be in metres",
                               ratio.scale, unit)}};
  }
  if (std::abs(std::log(ratio.scale)) > kScaleSlack || std::abs(ratio.turn_rad) < Radians(45))
    return {};
  return {
      {true, absl::StrFormat("the images move %.0f degrees from the way that the poses do; either "
                             "the headings are turned by that, or the camera looks %s and needs "
                             "--mount-yaw",
                             std::abs(Degrees(ratio.turn_rad)),
                             IsBackwards(ratio) ? "back" : "to the side")}};
}

}  // namespace groundlock
