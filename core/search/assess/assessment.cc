#include "groundlock/core/search/assess/assessment.h"

#include "absl/strings/str_format.h"
#include "groundlock/core/search/assess/pose_error.h"

namespace groundlock {
namespace {

// Places along one road share its lines, so their evidence differs by chance in proportion to its
// size. Odds therefore follow the ratio of two evidences, not their difference: a tenth less
// evidence makes a place eight times less likely.
constexpr double kSharpness = 20;

// The odds that a prior is so wrong that the truth is at one given peak outside its window.
constexpr double kOutsideOdds = 0.02;

constexpr double kLeastOverlap = 0.3;
// The most probability that a fix may leave to other places, and to those among them that its
// covariance does not take in.
constexpr double kMostDoubt = 0.2;
constexpr double kMostUnlistedDoubt = 0.1;
constexpr double kMostSigmaCells = 10;  // of a fix; nearer rivals widen its covariance instead
constexpr double kLeastAgreement = 0.1;

// The evidence that the best of this many unrelated places reaches by chance.
double ChanceEvidence(const Observation& seen, const Window& window) {
  const double places = CountPoses(seen.coverage, window, 3 * seen.coverage.cell_m);
  constexpr double kMargin = 5;  // refinement climbs chance peaks too
  return std::log(std::max(places, 1000.0)) + kMargin;
}

// They add up to 1.
struct Beliefs {
  std::vector<double> candidates;
  double chance = 0;
  double unlisted = 0;  // challengers inside the window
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

Beliefs Weigh(const Observation& seen, const Findings& findings) {
  const double chance = ChanceEvidence(seen, findings.area.window);
  const auto odds = [&](const Match& match) {
    return std::pow(std::max(match.evidence / chance, 1e-3), kSharpness);
  };
  Beliefs beliefs{.chance = 1};
  for (const Match& match : findings.candidates) beliefs.candidates.push_back(odds(match));
  PoolUntilFalling(beliefs.candidates);
  for (const Match& match : findings.challengers) {
    if (Admits(findings.area, seen.coverage, match.placement.pose)) {
      beliefs.unlisted += odds(match);
    } else {
      beliefs.outside += kOutsideOdds * odds(match);
    }
  }
  double total = beliefs.chance + beliefs.unlisted + beliefs.outside;
  for (const double share : beliefs.candidates) total += share;
  for (double& share : beliefs.candidates) share /= total;
  return {beliefs.candidates, beliefs.chance / total, beliefs.unlisted / total,
          beliefs.outside / total};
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
              const Estimate& estimate) {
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
    if (none > rivals && (none > 0.5 || beliefs.chance > beliefs.outside))
      return Unmatched(seen, findings, beliefs);
    return {
        FixStatus::kAmbiguous,
        absl::StrFormat("other places fit about as well: %.0f%% of the probability is elsewhere",
                        100 * (rivals + none))};
  }
  if (const double sigma = PositionEllipse(estimate.covariance).major_m; sigma > most_sigma) {
    return {FixStatus::kAmbiguous,
            absl::StrFormat("the road fixes the pose only to %.1f m along one direction", sigma)};
  }
  // A map that knows its own noise has had it taken out, so its detail ought to show in the view.
  if (findings.map_has_deviation && !IsBeyondDoubt(best) &&
      WeakestAgreement(seen, best) < kLeastAgreement) {
    return {FixStatus::kAmbiguous, "the lines fit, but the detail along them does not"};
  }
  return {FixStatus::kFix, absl::StrFormat("one place fits (correlation %.2f)", best.correlation)};
}

}  // namespace

bool Admits(const SearchArea& area, const Coverage& coverage, const Pose& pose) {
  const double step = 3 * coverage.cell_m;
  return area.Contains(pose, step, step / coverage.radius_m);
}

void Assess(const Observation& seen, const Findings& findings, Localization& answer) {
  const Beliefs beliefs = Weigh(seen, findings);
  const Pose best = findings.candidates.front().placement.pose;
  Estimate estimate{{best.x, best.y, WrapAngle(best.yaw)}};
  double listed = 0;
  for (const double share : beliefs.candidates) listed += share;
  for (size_t i = 0; i < findings.candidates.size(); ++i) {
    const Match& match = findings.candidates[i];
    const Pose pose{match.placement.pose.x, match.placement.pose.y,
                    WrapAngle(match.placement.pose.yaw)};
    answer.candidates.push_back({pose, match.covariance, match.score, beliefs.candidates[i]});
    const double share = beliefs.candidates[i] / listed;
    for (int k = 0; k < 9; ++k) estimate.covariance[k] += share * match.covariance[k];
    AddOuterProduct({pose.x - best.x, pose.y - best.y, WrapAngle(pose.yaw - best.yaw)}, share,
                    estimate.covariance);
  }
  answer.estimate = estimate;
  Verdict verdict = Judge(seen, findings, beliefs, estimate);
  answer.status = verdict.status;
  answer.reason = std::move(verdict.reason);
}

}  // namespace groundlock
