#include "groundlock/core/search/assess/assessment.h"

#include "absl/strings/str_format.h"
#include "groundlock/core/search/assess/pose_error.h"
#include "groundlock/core/search/assess/rivals.h"
#include "groundlock/core/search/integrity.h"

namespace groundlock {
namespace {

// A probability that is not worth measuring a match's support for.
constexpr double kNegligible = 1e-3;

// How many tries chance had.
double CountPlaces(const Observation& seen, const Findings& findings) {
  const double poses = CountPoses(seen.coverage, findings.area.window, 3 * seen.coverage.cell_m);
  return findings.tries * std::max(poses, kLeastPlaces);
}

// Once lines fit, they hold the heading and the place across them, and chance has only the tries
// along them.
double CountPlacesAlongLines(const Observation& seen, const Findings& findings) {
  const Window& window = findings.area.window;
  const double steps = 2 * std::max(window.x_m, window.y_m) / (3 * seen.coverage.cell_m);
  return findings.tries * kPitchTries * std::max(steps, kLeastSteps);
}

// The prior odds of a place outside the window, against one inside.
double OutsideOdds(const SearchArea& area, const Pose& pose, double cell_m) {
  const double beyond = std::max({std::abs(pose.x - area.centre.x) - area.window.x_m,
                                  std::abs(pose.y - area.centre.y) - area.window.y_m, 0.0});
  return std::max(kLeastOutsideOdds, 1 / (1 + std::pow(beyond / (kHalfOddsCells * cell_m), 2)));
}

// Against the leader.
struct Odds {
  double there = 0;
  double nearby = 0;  // gained in a second climb, whose pose and fit are not the listed ones
};

// They add up to 1.
struct Beliefs {
  std::vector<double> candidates;
  double chance = 0;
  double unlisted = 0;  // other places inside the window
  double outside = 0;
};

// A candidate that the method ranks lower but the evidence favours shares its odds with those above
// it, so probabilities fall with rank and a disagreement shows as doubt.
void PoolUntilFalling(std::vector<double>& odds) {
  for (size_t end = 2; end <= odds.size(); ++end) {
    size_t first = end - 1;
    double sum = odds[first];
    while (first > 0 && odds[first - 1] < sum / (end - first)) sum += odds[--first];
    std::fill(odds.begin() + first, odds.begin() + end, sum / (end - first));
  }
}

double ChanceOfEvidence(const Match& match, double places) {
  return 1 / (1 + std::exp(std::min(match.evidence - std::log(places) - kChanceEvidence, 50.0)));
}

const Match& Leader(const Findings& findings) {
  const Match* leader = &findings.candidates.front();
  for (const auto* matches : {&findings.candidates, &findings.challengers}) {
    for (const Match& match : *matches)
      leader = match.evidence > leader->evidence ? &match : leader;
  }
  return *leader;
}

Beliefs Weigh(const GroundMap& map, const Observation& seen, const Findings& findings,
              Effort& effort) {
  const Match& leader = Leader(findings);
  const Support& support = leader.SupportIn(seen);
  const Comparison comparison(seen, leader);
  const double places = CountPlaces(seen, findings);
  const double doubt = ChanceOf(support.LeastLastingZ(), places);
  const double unsettled = Unconfirmed(support.LeastLastingZ());
  const auto odds_of = [&](const Match& rival, double prior) {
    double odds = comparison.OddsOf(rival);
    // One bright line can outweigh all the grain. So a rival stays in the running, whatever its
    // evidence, as far as lasting detail more likely than not bears it out, and not the leader.
    if (doubt >= std::max(odds, kNegligible)) {
      const double chance = ChanceOf(rival.SupportIn(seen).LeastLastingZ(), places);
      odds = std::max(odds, doubt * (1 - 2 * chance));
    }
    // And unless lasting detail settles it, a real match must not lose for what is hidden.
    const double most = unsettled * (1 - ChanceOfEvidence(rival, places));
    if (most <= odds || prior * most <= kWorthARematch) return Odds{prior * odds};
    const double open = kHiddenShare * OddsOnOpenRoad(map, seen, leader, rival, effort);
    return Odds{prior * odds, prior * std::max(0.0, most * std::min(1.0, open) - odds)};
  };
  Beliefs beliefs;
  for (const Match& match : findings.candidates) {
    const Odds odds = odds_of(match, 1);
    beliefs.candidates.push_back(odds.there);
    beliefs.unlisted += odds.nearby;
  }
  PoolUntilFalling(beliefs.candidates);
  for (const Match& match : findings.challengers) {
    const Pose& pose = match.placement.pose;
    const bool inside = Admits(findings.area, seen.coverage, pose);
    const Odds odds =
        odds_of(match, inside ? 1 : OutsideOdds(findings.area, pose, seen.coverage.cell_m));
    (inside ? beliefs.unlisted : beliefs.outside) += odds.there + odds.nearby;
  }
  // A match is chance when neither its weakest direction nor its evidence says otherwise.
  const double chance = ChanceOf(support.Weakest().z, places) * ChanceOfEvidence(leader, places);
  double total = beliefs.unlisted + beliefs.outside;
  for (const double share : beliefs.candidates) total += share;
  const double scale = (1 - chance) / total;
  for (double& share : beliefs.candidates) share *= scale;
  return {beliefs.candidates, chance, scale * beliefs.unlisted, scale * beliefs.outside};
}

struct Verdict {
  FixStatus status;
  std::string reason;
};

Verdict Unmatched(const Observation& seen, const Findings& findings, const Beliefs& beliefs) {
  const Match& best = findings.candidates.front();
  if (seen.faint) return {FixStatus::kLowTexture, "the road shows little detail above the noise"};
  if (beliefs.chance > beliefs.outside) {
    return {FixStatus::kNoMatch,
            absl::StrFormat("the best fit (correlation %.2f) could be chance", best.correlation)};
  }
  const Match& better = *std::ranges::max_element(findings.challengers, {}, &Match::evidence);
  return {FixStatus::kNoMatch,
          absl::StrFormat(
              "a pose outside the window, %.1f m and %.1f degrees from the prior, fits better",
              Distance(better.placement.pose, findings.area.centre),
              std::abs(Degrees(WrapAngle(better.placement.pose.yaw - findings.area.centre.yaw))))};
}

Verdict Judge(const Observation& seen, const Findings& findings, const Beliefs& beliefs,
              const Support& support, const Estimate& estimate) {
  const Match& best = findings.candidates.front();
  if (best.overlap < kLeastOverlap) {
    return {FixStatus::kOffMap,
            absl::StrFormat("only %.0f%% of the view has map under it", 100 * best.overlap)};
  }
  const double most_sigma = kMostSigmaCells * seen.coverage.cell_m;
  double rivals = beliefs.unlisted;
  for (size_t i = 1; i < findings.candidates.size(); ++i) {
    const Pose apart = Between(estimate.pose, findings.candidates[i].placement.pose);
    if (std::hypot(apart.x, apart.y) > most_sigma || std::abs(apart.yaw) > Radians(10)) {
      rivals += beliefs.candidates[i];
    }
  }
  const double none = beliefs.chance + beliefs.outside;
  if (rivals + none > kMostDoubt || beliefs.unlisted + none > kMostUnlistedDoubt) {
    if (none > rivals && (none > 1 - kMostDoubt || beliefs.chance > beliefs.outside))
      return Unmatched(seen, findings, beliefs);
    return {
        FixStatus::kAmbiguous,
        absl::StrFormat("other places fit about as well: %.0f%% of the probability is elsewhere",
                        100 * (rivals + none))};
  }
  const double moved = support.MostMovable().MovedSigma();
  const double sigma = PositionEllipse(estimate.covariance).major_m;
  const bool movable = moved > std::min(sigma, kMovedMetres) / 2 && moved > seen.coverage.cell_m;
  const char* why =
      movable ? "; it rests on shadows, vehicles or other detail that may have moved" : "";
  if (ChanceOf(support.Weakest().z, CountPlacesAlongLines(seen, findings)) > kMostUnlistedDoubt)
    return {FixStatus::kAmbiguous, "the lines fit, but the detail along them does not"};
  if (sigma > most_sigma) {
    return {FixStatus::kAmbiguous,
            absl::StrFormat("the road fixes the pose only to %.1f m along one direction%s", sigma,
                            why)};
  }
  return {FixStatus::kFix,
          absl::StrFormat("one place fits (correlation %.2f)%s", best.correlation, why)};
}

}  // namespace

bool Admits(const SearchArea& area, const Coverage& coverage, const Pose& pose) {
  const double step = 3 * coverage.cell_m;
  return area.Contains(pose, step, step / coverage.radius_m);
}

void Assess(const GroundMap& map, const Observation& seen, const Findings& findings, Effort& effort,
            Localization& answer) {
  const Match& first = findings.candidates.front();
  const Support& support = first.SupportIn(seen);
  const Beliefs beliefs = Weigh(map, seen, findings, effort);
  const Pose best = first.placement.pose;
  const Covariance of_first =
      FitCovariance(seen, first.placement, support.shared_slopes, first.moments);
  Estimate estimate{{best.x, best.y, WrapAngle(best.yaw)}};
  double listed = 1e-300;
  for (const double share : beliefs.candidates) listed += share;
  for (size_t i = 0; i < findings.candidates.size(); ++i) {
    const Match& match = findings.candidates[i];
    const Pose pose{match.placement.pose.x, match.placement.pose.y,
                    WrapAngle(match.placement.pose.yaw)};
    const double share = beliefs.candidates[i] / listed;
    // One that nobody will use gets the first's curvature and no support, which saves measuring.
    static const Support kNoSupport{};
    const bool measured = i == 0 || share > kNegligible;
    const Support& its = measured ? match.SupportIn(seen) : kNoSupport;
    Covariance covariance =
        i > 0 && measured ? FitCovariance(seen, match.placement, its.shared_slopes, match.moments)
                          : of_first;
    AddHiddenError(seen, pose, match.correlation, findings.refined, covariance);
    AddUnsupportedError(its, pose.yaw, CountPlacesAlongLines(seen, findings), seen.coverage.cell_m,
                        covariance);
    answer.candidates.push_back({pose, covariance, match.score, beliefs.candidates[i]});
    for (int k = 0; k < 9; ++k) estimate.covariance[k] += share * covariance[k];
    AddOuterProduct({pose.x - best.x, pose.y - best.y, WrapAngle(pose.yaw - best.yaw)}, share,
                    estimate.covariance);
  }
  answer.estimate = estimate;
  Verdict verdict = Judge(seen, findings, beliefs, support, estimate);
  answer.status = verdict.status;
  answer.reason = std::move(verdict.reason);
}

}  // namespace groundlock
