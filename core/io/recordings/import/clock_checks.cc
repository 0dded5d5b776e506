#include "groundlock/core/io/recordings/import/clock_checks.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"

namespace groundlock {
namespace {

// More than drivers and encoders take, and less than the second by which clocks are often off.
constexpr double kLongestDelayS = 0.5;

// How much later the stamps of one topic are recorded than those of another.
struct Lag {
  double usual_s = 0;
  double early_s = 0;  // in the first tenth of the recording
  double late_s = 0;   // and in the last
};

double MedianOf(std::vector<double> values) {
  std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
  return values[values.size() / 2];
}

std::optional<Lag> LagOf(const TopicContents& topic, const TopicContents* other) {
  if (topic.delays.empty() || (other != nullptr && other->delays.empty())) return std::nullopt;
  std::vector<double> lags;
  for (const auto& [second, delay] : topic.delays) {
    lags.push_back(ToSeconds(delay));
    if (other == nullptr) continue;
    const auto near = other->delays.lower_bound(second);
    lags.back() -= ToSeconds((near != other->delays.end() ? near : std::prev(near))->second);
  }
  const auto tenth = std::min(std::max<ptrdiff_t>(std::ssize(lags) / 10, 3), std::ssize(lags));
  return Lag{MedianOf(lags), MedianOf({lags.begin(), lags.begin() + tenth}),
             MedianOf({lags.end() - tenth, lags.end()})};
}

// Time scales differ by whole seconds, and what is left is the messages' delay.
double LikelyOffset(double lag_s) {
  return std::abs(lag_s - std::round(lag_s)) < 0.2 ? std::round(lag_s)
                                                   : std::round(100 * lag_s) / 100;
}

std::string Apart(const std::string& name, const std::string& other, double offset_s) {
  const double size = std::abs(offset_s);
  return absl::StrFormat("by their times of recording, the stamps of %s are %.12g s %s %s%s", name,
                         size, offset_s < 0 ? "ahead of" : "behind", other,
                         size == 37   ? " (TAI is 37 s ahead of UTC)"
                         : size == 18 ? " (GPS time is 18 s ahead of UTC)"
                                      : "");
}

}  // namespace

void CheckClocks(const TopicContents& images, const TopicContents* poses,
                 const ImportOptions& options, const ImportReporter& reporter) {
  const std::optional<Lag> lag = LagOf(images, poses);
  if (!lag) return;
  // A bag that was simulated, or played and recorded again, says nothing of a log's clock.
  const bool recorded_live =
      IsDate(images.stamps.first) && std::abs(lag->usual_s) < ToSeconds(kDay);
  if (poses == nullptr && !recorded_live) return;
  const std::string other =
      poses != nullptr ? "those of " + poses->topic.name : "the recorder's clock";
  if (std::abs(lag->late_s - lag->early_s) > kLongestDelayS) {
    return reporter.warn(absl::StrFormat(
        "a clock steps or drifts: the stamps of %s and %s move %.2f s apart during the recording. "
        "Import it in stretches with --from and --to: the first with --time-offset %.12g, and the "
        "last with --time-offset %.12g",
        images.topic.name, other, std::abs(lag->late_s - lag->early_s), LikelyOffset(lag->early_s),
        LikelyOffset(lag->late_s)));
  }
  if (options.start_time || std::abs(lag->usual_s) <= kLongestDelayS ||
      std::abs(lag->usual_s - ToSeconds(options.time_offset)) <= kLongestDelayS) {
    return;
  }
  const double offset_s = LikelyOffset(lag->usual_s);
  reporter.warn(absl::StrFormat(
      "%s. %s, each frame gets the pose of another moment; give --time-offset %.12g",
      Apart(images.topic.name, other, offset_s),
      poses != nullptr ? "Unless that is a real delay" : "If the log is on the recorder's clock",
      offset_s));
}

void CheckSameClock(const TopicContents& topic, const TopicContents& other,
                    const ImportReporter& reporter) {
  const std::optional<Lag> lag = LagOf(topic, &other);
  if (!lag || std::abs(lag->usual_s) <= kLongestDelayS) return;
  reporter.warn(
      Apart(topic.topic.name, "those of " + other.topic.name, LikelyOffset(lag->usual_s)) +
      ", but the two are read as of one clock");
}

}  // namespace groundlock
