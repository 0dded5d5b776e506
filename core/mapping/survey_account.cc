#include "groundlock/core/mapping/survey_account.h"

#include "absl/strings/str_format.h"
#include "groundlock/core/mapping/timing.h"

namespace groundlock {
namespace {

// A fault that was taken out is a warning instead.
std::optional<std::string> ClockLine(const Alignment& alignment, const SequenceAlignment& summary,
                                     const std::optional<double>& stated) {
  const FaultEstimate& clock = summary.faults.clock;
  if (clock.mended) return std::nullopt;
  if (clock.sigma < kClockShownBelow) {
    return absl::StrFormat(
        "the poses' clock is %+.3f s (+/- %.3f) from the frames', and is left as it is",
        clock.value, clock.sigma);
  }
  if (stated) return std::nullopt;
  const Sequence& sequence = summary.sequence;
  std::string cost = "a clock offset moves the map along the road";
  if (IsTimed(alignment.frames, sequence)) {
    const std::vector<double> times = TimesOf(alignment.frames, sequence);
    std::vector<double> speeds;
    for (size_t i = 1; i < times.size(); ++i) {
      speeds.push_back((sequence.travelled_m[i] - sequence.travelled_m[i - 1]) /
                       (times[i] - times[i - 1]));
    }
    cost = absl::StrFormat("each 0.1 s of clock offset moves the map %.2f m along the road",
                           QuantileOf(speeds, 0.5) / 10);
  }
  return cost + ", and this drive does not show one; it is taken as 0, or state --clock-sigma";
}

std::optional<std::string> FocalLine(const SequenceAlignment& summary,
                                     const std::optional<double>& stated) {
  const FaultEstimate& focal = summary.faults.focal;
  if (focal.mended) return std::nullopt;
  if (focal.sigma < kFocalShownBelow) {
    return absl::StrFormat(
        "the focal length is %.3f times (+/- %.3f) what the drive shows, and is left as it is",
        std::exp(focal.value), focal.sigma);
  }
  if (stated) return std::nullopt;
  return absl::StrFormat(
      "each 1%% of error in the focal length moves the road by up to %.2f m, and this drive turns "
      "too little to show one; it is taken as 0, or state --focal-sigma",
      summary.range_m / 100);
}

}  // namespace

std::vector<std::string> DescribeAlignment(const std::vector<SurveyFrame>& stated,
                                           const Alignment& alignment,
                                           const SequenceAlignment& summary,
                                           const AlignmentOptions& options) {
  const std::vector<size_t>& members = summary.sequence.frames;
  std::vector<double> moves;
  int matched = 0;
  int revisited = 0;
  for (const size_t i : members) {
    moves.push_back(Distance(stated[i].pose, alignment.frames[i].pose));
    matched += alignment.details[i].matched ? 1 : 0;
    revisited += alignment.details[i].revisited ? 1 : 0;
  }
  if (matched == 0 || summary.faults.mirrored) return {};
  std::vector<std::string> lines = {absl::StrFormat(
      "aligned %d of %d frames%s. Poses moved by %.2f m (median; at most %.2f); "
      "they jitter by %.2f m and %.2f degrees",
      matched, members.size(),
      revisited > 0 ? absl::StrFormat(", %d with another visit", revisited) : "",
      QuantileOf(moves, 0.5), QuantileOf(moves, 1), summary.jitter_m, Degrees(summary.jitter_rad))};
  for (const std::optional<std::string>& line :
       {ClockLine(alignment, summary, options.clock_sigma_s),
        FocalLine(summary, options.focal_sigma)}) {
    if (line) lines.push_back(*line);
  }
  return lines;
}

std::string DescribePlacement(const MapPlan& plan, const EarlierMap* earlier) {
  std::vector<double> sigmas;
  for (const SurveyFrame& frame : plan.alignment.frames) {
    sigmas.push_back(plan.placement.At({frame.pose.x, frame.pose.y}).position_m);
  }
  if (earlier != nullptr && earlier->map.placement().elsewhere == PlacementError()) {
    return "The old map does not state how well it is placed, and new road states only its error "
           "against the old; state it with map import --map-sigma";
  }
  if (QuantileOf(sigmas, 1) == 0) {
    return "How well it is placed on the Earth is unknown; state the poses' accuracy with "
           "--pose-sigma";
  }
  const bool stated = plan.alignment.frames.front().position_sigma_m.has_value();
  const std::string figures = absl::StrFormat("%.3f m (1 sigma; %.3f m at worst)",
                                              QuantileOf(sigmas, 0.5), QuantileOf(sigmas, 1));
  if (stated) return "It is placed to " + figures;
  return "It is placed no better than " + figures +
         ". An error that all poses share does not show: state it with --pose-sigma";
}

}  // namespace groundlock
