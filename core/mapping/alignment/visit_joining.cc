#include "groundlock/core/mapping/alignment/visit_joining.h"

#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kRevisitYaw = Radians(3);
constexpr size_t kNeighbours = 8;     // matches to each side
constexpr double kNeighbourhood = 4;  // patch depths

// Shares of the agreement between successive frames. Between the two, a surface under another light
// and a road with much paint look alike.
constexpr double kSurelyGrain = 0.6;
constexpr double kPerhapsGrain = 0.4;

}  // namespace

double VisitJoiner::Apart(const Link& a, const Link& b) const {
  return Distance(graph.CameraPoseOf(a.pair.second), graph.CameraPoseOf(b.pair.second));
}

// A map that states nothing counts as exact, since it stays where it is.
std::optional<double> VisitJoiner::FirstSigma(const FramePair& pair) const {
  if (!pair.map_origin) return frames[pair.first].position_sigma_m;
  return map->PlacementAt({pair.map_origin->x, pair.map_origin->y}).position_m;
}

// How far `link` moves its second frame's view from where the graph has it, on the map's axes.
Point VisitJoiner::Surprise(const Link& link) const {
  const FramePair& pair = link.pair;
  const Pose first = pair.map_origin ? *pair.map_origin : graph.CameraPoseOf(pair.first);
  const Point centre = CentreOf(matcher.grids()[pair.second]);
  const Point seen = Transform(Compose(first, MotionOf(link.match.lane.geometry)), centre);
  const Point expected = Transform(Compose(first, MotionOf(graph.Predict(pair))), centre);
  return {seen.x - expected.x, seen.y - expected.y};
}

bool VisitJoiner::MoveAlike(const Link& a, const Link& b) const {
  const Point own = Surprise(a);
  const Point other = Surprise(b);
  const double apart = Apart(a, b);
  return apart < kNeighbourhood * Depth(a.pair) &&
         std::hypot(own.x - other.x, own.y - other.y) < kNarrowShift * Depth(a.pair) + 0.02 * apart;
}

// A bias changes slowly, so a true match moves its frame as its neighbours move theirs.
bool VisitJoiner::IsCorroborated(const std::vector<Link>& links, size_t i) const {
  const Link& link = links[i];
  int agreeing = 0;
  for (size_t j = i - std::min(i, kNeighbours); j < std::min(links.size(), i + kNeighbours + 1);
       ++j) {
    agreeing += links[j].pair.second != link.pair.second && links[j].match.pinned &&
                MoveAlike(link, links[j]);
  }
  return agreeing >= std::min<int>(2, static_cast<int>(links.size()) - 1);
}

bool VisitJoiner::IsFar(const Link& link) const {
  const std::optional<double> first = FirstSigma(link.pair);
  const std::optional<double>& second = frames[link.pair.second].position_sigma_m;
  const Point surprise = Surprise(link);
  return first && second &&
         std::hypot(surprise.x, surprise.y) >
             4 * std::hypot(*first, *second) + kNarrowShift * Depth(link.pair);
}

// Paint covers a few of a patch's blocks. A match in which `share` as many agree as from one frame
// to the next is of the surface itself, which does not repeat, and does not move.
bool VisitJoiner::SharesGrain(const Link& link, double share) const {
  constexpr double kLeastAgreement = 0.15;
  return link.match.pinned &&
         link.match.agreement > std::max(kLeastAgreement, share * step_agreement);
}

// Where only paint speaks against poses that are stated to be good, the poses stand. Another tool's
// map that states no placement never shares the grain, and may well be misplaced: against that,
// they stand only if something else matches where they are.
absl::Status VisitJoiner::FindChanges(std::vector<FarMatch>& far) const {
  std::vector<MatchTask> tasks;
  for (const FarMatch& match : far) {
    const FramePair& pair = match.link.pair;
    tasks.push_back({pair, graph.Predict(pair), {0, 0, 0.6 * tilt_sigma_rad}});
  }
  absl::StatusOr<std::vector<Link>> in_place = matcher.Match(tasks, {});
  GROUNDLOCK_RETURN_IF_ERROR(in_place.status());
  std::erase_if(*in_place, [&](const Link& link) { return !link.match.pinned || IsFar(link); });
  // Matches that move their frames alike are judged as one: a few that were believed would drag
  // the rest with them.
  for (auto first = far.begin(); first != far.end();) {
    auto end = std::ranges::adjacent_find(
        first, far.end(), [&](const auto& a, const auto& b) { return !MoveAlike(a.link, b.link); });
    if (end != far.end()) ++end;
    const std::span<FarMatch> run(first, end);
    const auto in_run = [&](const Link& link) {
      return std::ranges::any_of(
          run, [&](const FarMatch& match) { return match.link.pair.second == link.pair.second; });
    };
    const bool confirmed = 3 * std::ranges::count_if(*in_place, in_run) > std::ssize(run);
    const auto mostly_grain = [&](double share) {
      const auto shares = [&](const FarMatch& match) { return SharesGrain(match.link, share); };
      return 2 * std::ranges::count_if(run, shares) >= std::ssize(run);
    };
    const FramePair& pair = first->link.pair;
    const bool foreign = pair.map_origin && !map->has_deviation() && FirstSigma(pair) == 0;
    const bool changed = confirmed || (!foreign && !mostly_grain(kSurelyGrain));
    const bool in_doubt = changed && !confirmed && mostly_grain(kPerhapsGrain);
    for (FarMatch& match : run) {
      match.road_changed = changed;
      match.in_doubt = in_doubt;
    }
    first = end;
  }
  return absl::OkStatus();
}

// Visits to one place are as far apart as their receivers' biases, so they are searched widely.
absl::StatusOr<JoinedVisits> VisitJoiner::Join(const std::vector<FramePair>& pairs,
                                               const SurveyProgress& progress) const {
  std::vector<MatchTask> tasks;
  for (const FramePair& pair : pairs) {
    const double stated =
        std::hypot(frames[pair.second].position_sigma_m.value_or(0), FirstSigma(pair).value_or(0));
    const double shift = std::clamp(3 * stated, kWideShift * Depth(pair), 1.2 * Depth(pair));
    tasks.push_back({pair, graph.Predict(pair), {shift, kRevisitYaw, tilt_sigma_rad}});
  }
  const absl::StatusOr<std::vector<Link>> links = matcher.Match(tasks, progress);
  GROUNDLOCK_RETURN_IF_ERROR(links.status());
  JoinedVisits joined;
  for (size_t i = 0; i < links->size(); ++i) {
    const Link& link = (*links)[i];
    if (!SharesGrain(link, kSurelyGrain) && !IsCorroborated(*links, i)) continue;
    if (const Point surprise = Surprise(link); IsFar(link)) {
      joined.far.push_back({link, std::hypot(surprise.x, surprise.y)});
    } else {
      joined.links.push_back(link);
    }
  }
  GROUNDLOCK_RETURN_IF_ERROR(FindChanges(joined.far));
  for (const FarMatch& match : joined.far) {
    if (!match.road_changed) joined.links.push_back(match.link);
  }
  return joined;
}

}  // namespace groundlock
