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
     "it "
     "must run clockwise from north"},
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

Flaw CheckHeadings(const WrittenPoses& poses) {
  constexpr double kSound = 8;  // degrees; a car slips less
  const std::vector<std::optional<Course>> courses = CoursesOf(poses.positions);
  // Forwards or backwards makes no difference. The upper quartile notices a reading that is right
  // by chance along one straight.
  const auto miss_deg = [&](double (*meant_deg)(double)) {
    std::vector<double> misses;
    for (const std::optional<Course>& course : courses) {
      if (!course) continue;
      const std::optional<double>& yaw = poses.yaws_deg[(course->first + course->last) / 2];
      if (!yaw) continue;
      const double convergence = poses.north_deg.value_or(90) - 90;
      const double meant = meant_deg(*yaw - convergence) + convergence;
      misses.push_back(std::abs(std::remainder(meant - Degrees(course->direction_rad), 180)));
    }
    return misses.size() < 4 ? 0 : QuantileOf(misses, 0.7);
  };
  const double miss = miss_deg([](double yaw) { return yaw; });
  if (miss < kSound + 2 * CourseSigmaDeg(poses.positions, courses)) return std::nullopt;
  const std::string symptom =
      absl::StrFormat("the headings are %.0f degrees off the direction of travel", miss);
  const std::span<const Reading> readings =
      poses.north_deg ? std::span<const Reading>(kCompassMisreadings) : kMisreadings;
  const Reading& best = *std::ranges::min_element(
      readings, {}, [&](const Reading& reading) { return miss_deg(reading.meant_deg); });
  if (miss_deg(best.meant_deg) < std::min(kSound, miss / 4)) {
    return SurveyFlaw{true, symptom + ": " + best.cause};
  }
  return SurveyFlaw{false, symptom +
                               "; unless the vehicle moves sideways, check their unit and "
                               "their zero, or leave them out to use the course"};
}

// Blended in, a drive that the map does not confirm would double its lines, or overwrite them.
Flaw CheckJoin(const Alignment& alignment, const SequenceAlignment& summary) {
  constexpr double kBrush = 5;  // camera heights; so little overlap may well have nothing to match
  const auto& [members, travelled_m] = summary.sequence;
  double over_m = 0;
  for (size_t i = 1; i < members.size(); ++i) {
    if (alignment.details[members[i]].over_map) over_m += travelled_m[i] - travelled_m[i - 1];
  }
  const double height_m = alignment.frames[members.front()].camera.mount.height_m;
  if (summary.joins_map || over_m < kBrush * height_m) return std::nullopt;
  return SurveyFlaw{
      true,
      absl::StrFormat("%.0f m of this drive lie on the map, but no frame matches it. The poses "
                      "may be further from the map than is searched, which a larger "
                      "--pose-sigma widens, or in another datum; or the road has a new surface",
                      over_m)};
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

std::vector<SurveyFlaw> CheckAlignment(const Alignment& alignment,
                                       const SequenceAlignment& sequence) {
  std::vector<SurveyFlaw> flaws;
  const std::vector<size_t>& members = sequence.sequence.frames;
  const auto matched = static_cast<size_t>(
      std::ranges::count_if(members, [&](size_t i) { return alignment.details[i].matched; }));
  if (members.size() > 1 && 2 * matched < members.size()) {
    flaws.push_back(
        {false,
         absl::StrFormat("only %d of %d frames match another, and the rest keep their poses; "
                         "the road may be blank, the frames too far apart, or the mount or "
                         "the poses far off (see groundlock calibrate)",
                         matched, members.size())});
  }
  if (const Flaw flaw = CheckJoin(alignment, sequence)) flaws.push_back(*flaw);
  const double height_m = alignment.frames[members.front()].camera.mount.height_m;
  if (sequence.seen_m > 5 * height_m) {
    const double ratio = sequence.stated_m / sequence.seen_m;
    if (std::abs(std::log(std::max(ratio, 1e-3))) > 0.2) {
      flaws.push_back(
          {ratio < 0.3,
           absl::StrFormat(
               "the poses move %.1f m where the images move %.1f m; check that each row "
               "has its own pose, in metres, and the camera's height and direction",
               sequence.stated_m, sequence.seen_m)});
      return flaws;
    }
  }
  const auto report = [&](double error, double sigma, double notable, const std::string& text) {
    if (std::abs(error) > notable + 3 * sigma) flaws.push_back({false, text});
  };
  const MountError& error = sequence.mount_error;
  const MountError& sigma = sequence.mount_sigma;
  constexpr char kRemedy[] = "; the map allows for it, and groundlock calibrate finds the mount";
  report(error.yaw_rad, sigma.yaw_rad, Radians(1),
         absl::StrFormat("the camera looks %.1f degrees further %s than the headings say%s",
                         std::abs(Degrees(error.yaw_rad)), error.yaw_rad > 0 ? "left" : "right",
                         kRemedy));
  report(error.pitch_rad, sigma.pitch_rad, Radians(0.5),
         absl::StrFormat("the pitch is %+.1f degrees from the stated one%s",
                         Degrees(error.pitch_rad), kRemedy));
  report(error.roll_rad, sigma.roll_rad, Radians(1),
         absl::StrFormat("the roll is %+.1f degrees from the stated one%s", Degrees(error.roll_rad),
                         kRemedy));
  report(error.rise, sigma.rise, 0.05,
         absl::StrFormat("the height is %+.0f%% from the stated one%s",
                         100 * std::expm1(error.rise), kRemedy));
  return flaws;
}

}  // namespace groundlock
