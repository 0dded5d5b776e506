#include "groundlock/core/mapping/survey_account.h"

#include "absl/strings/str_format.h"

namespace groundlock {

std::vector<std::string> DescribeAlignment(const std::vector<SurveyFrame>& stated,
                                           const Alignment& alignment,
                                           const SequenceAlignment& summary) {
  const std::vector<size_t>& members = summary.sequence.frames;
  std::vector<double> moves;
  int matched = 0;
  int revisited = 0;
  for (const size_t i : members) {
    moves.push_back(Distance(stated[i].pose, alignment.frames[i].pose));
    matched += alignment.details[i].matched ? 1 : 0;
    revisited += alignment.details[i].revisited ? 1 : 0;
  }
  if (matched == 0) return {};
  return {absl::StrFormat(
      "aligned %d of %d frames%s. Poses moved by %.2f m (median; at most %.2f); "
      "they jitter by %.2f m and %.2f degrees",
      matched, members.size(),
      revisited > 0 ? absl::StrFormat(", %d with another visit", revisited) : "",
      QuantileOf(moves, 0.5), QuantileOf(moves, 1), summary.jitter_m, Degrees(summary.jitter_rad))};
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
  return absl::StrFormat("It is placed to %.3f m (1 sigma; %.3f m at worst)%s",
                         QuantileOf(sigmas, 0.5), QuantileOf(sigmas, 1),
                         stated ? ""
                                : ", as far as the frames show. An error that all poses share does "
                                  "not show: state it with --pose-sigma");
}

}  // namespace groundlock
