#include "groundlock/client/cli/commands/track_clock.h"

#include <algorithm>

#include "absl/strings/str_format.h"

namespace groundlock {
namespace {

// In seconds.
constexpr double kLongestUsualStep = 10;  // no speed lasts longer
constexpr double kLongestStep = 1e6;      // that a server takes

// The step that leads to each row. Blank rows share the step across them, and those at either end
// take the nearest. Empty with fewer than two times.
std::vector<double> StepsOf(const std::vector<Frame>& frames) {
  std::vector<double> steps;
  size_t last_row = 0;
  std::optional<double> last_s;
  for (size_t row = 0; row < frames.size(); ++row) {
    const std::optional<double>& time_s = frames[row].time_s;
    if (!time_s) continue;
    if (last_s) steps.resize(row + 1, (*time_s - *last_s) / static_cast<double>(row - last_row));
    last_row = row;
    last_s = time_s;
  }
  if (!steps.empty()) steps.resize(frames.size(), double{steps.back()});
  return steps;
}

absl::Status CheckUnit(const std::vector<Frame>& frames, std::vector<double> steps) {
  std::ranges::sort(steps);
  const double usual = steps[steps.size() / 2];
  if (usual >= kLongestUsualStep) {
    return absl::InvalidArgumentError(
        absl::StrFormat("time_s advances by %g a row, so it looks like %sseconds; --track without "
                        "odometry needs it "
                        "in seconds, and a frame every few at the most",
                        usual,
                        usual < 1e4   ? "milli"
                        : usual < 1e7 ? "micro"
                                      : "nano"));
  }
  const bool whole = std::ranges::all_of(
      frames, [](const Frame& frame) { return std::fmod(frame.time_s.value_or(0), 1) == 0; });
  if (usual > 0 && !(whole && steps.front() == 0)) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "time_s repeats in %d of %d rows; --track without odometry needs each frame's own time, in "
      "seconds with their fraction",
      std::ranges::count(steps, 0), frames.size()));
}

}  // namespace

absl::StatusOr<std::vector<double>> ElapsedTimes(const std::vector<Frame>& frames) {
  const std::vector<double> steps = StepsOf(frames);
  std::vector<double> elapsed(frames.size());
  bool timed = false;
  for (size_t row = 1; row < frames.size(); ++row) {
    const Frame& frame = frames[row];
    if (frame.odometry) continue;
    if (steps.empty() || steps[row] < 0) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s, on line %d, has no odometry; --track needs the columns odom_forward_m, odom_left_m "
          "and odom_yaw_deg in every row after the first, or else a time_s that never runs "
          "backwards",
          frame.name, frame.line));
    }
    elapsed[row] = std::min(steps[row], kLongestStep);
    timed = true;
  }
  if (!timed) return elapsed;
  if (absl::Status unit = CheckUnit(frames, {steps.begin() + 1, steps.end()}); !unit.ok())
    return unit;
  return elapsed;
}

}  // namespace groundlock
