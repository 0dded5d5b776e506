#include "groundlock/core/tracking/hypotheses.h"

#include <algorithm>

#include "groundlock/core/search/integrity.h"
#include "groundlock/core/tracking/pose_filter.h"

namespace groundlock {
namespace {

// The frame's candidates, without those that only repeat a better one further along its line.
std::vector<Candidate> Measurements(const Localization& found) {
  std::vector<Candidate> distinct;
  if (found.status != FixStatus::kFix && found.status != FixStatus::kAmbiguous) return distinct;
  for (const Candidate& candidate : found.candidates) {
    const auto twin = std::ranges::find_if(distinct, [&](const Candidate& better) {
      return PositionChiSquare(better.pose, candidate.pose, better.covariance) < 1;
    });
    if (twin == distinct.end()) {
      distinct.push_back(candidate);
    } else {
      twin->probability += candidate.probability;
    }
  }
  return distinct;
}

// Of a hypothesis with this covariance, wherever the window lies.
double MostShareWithin(const Covariance& covariance, const Window& window) {
  return std::min(std::erf(window.x_m / std::sqrt(2 * covariance[0])),
                  std::erf(window.y_m / std::sqrt(2 * covariance[4])));
}

// The hypothesis meets each candidate, and also goes on alone in case that none is right. The
// weights are likelihoods.
std::vector<Branch> Meet(const Hypothesis& before, const std::vector<Candidate>& candidates,
                         const Window& window, bool fix, double new_view) {
  const Estimate& predicted = before.estimate;
  const double volume = 8 * window.x_m * window.y_m * window.yaw_rad;
  std::vector<Branch> branches;
  double none = 1;
  for (const Candidate& candidate : candidates) {
    // A candidate's probability is for an even prior over the window; this puts ours in its place.
    const Correction correction = Correct(predicted, {candidate.pose, candidate.covariance});
    const double odds = std::min(correction.density * volume, kMostOddsFromTrack);
    branches.push_back({{correction.estimate, candidate.probability * odds,
                         std::max(0.0, before.views_wanted - new_view)},
                        1,
                        candidate.score});
    none -= candidate.probability;
  }
  // Rivals within a part of where the vehicle may be say nothing against the rest.
  if (!fix) none = std::max(none, 1 - MostShareWithin(predicted.covariance, window));
  branches.push_back({{predicted, std::max(none, kLeastDoubtOfFrame), before.views_wanted}});
  return branches;
}

std::vector<Branch> Branches(const TrackState& predicted, const Window& window,
                             const Localization& found, double moved_m) {
  const double new_view = std::min(1.0, moved_m / kNewViewMetres);
  const std::vector<Candidate> candidates = Measurements(found);
  std::vector<std::vector<Branch>> families;
  std::vector<double> likelihoods;
  double best = 0;
  for (const Hypothesis& before : predicted.hypotheses) {
    families.push_back(Meet(before, candidates, window, found.status == FixStatus::kFix, new_view));
    double& likelihood = likelihoods.emplace_back();
    for (const Branch& branch : families.back()) likelihood += branch.hypothesis.weight;
    best = std::max(best, likelihood);
  }

  std::vector<Branch> branches;
  for (size_t h = 0; h < families.size(); ++h) {
    const double scale =
        predicted.hypotheses[h].weight * std::min(kDecisive, best / likelihoods[h]);
    for (Branch& branch : families[h]) {
      branch.hypothesis.weight *= scale;
      branch.confirmed *= branch.hypothesis.weight;
      branches.push_back(branch);
    }
  }
  if (found.status == FixStatus::kFix) {
    const Candidate& fix = candidates.front();
    const double odds = kAstrayOdds * std::pow(10, std::min(predicted.frames_without_fix, 6));
    const double views_wanted = predicted.hypotheses.empty() ? 0 : kViewsToRecover;
    branches.push_back({{{fix.pose, fix.covariance}, odds, views_wanted}, odds, fix.score});
  }
  return branches;
}

// Merges branches that agree, drops the unlikely, and scales the weights to add up to 1.
std::vector<Branch> Reduce(std::vector<Branch> branches) {
  const auto weight = [](const Branch& branch) { return branch.hypothesis.weight; };
  std::ranges::stable_sort(branches, std::greater(), weight);
  std::vector<Branch> kept;
  for (const Branch& branch : branches) {
    // One that contradicts the track starts out unlikely, and must live to be borne out.
    const double least = branch.confirmed > 0 && branch.hypothesis.views_wanted > 0 ? 1e-8 : 1e-4;
    if (!(weight(branch) > least * weight(branches.front()))) continue;
    const auto twin = std::ranges::find_if(kept, [&](const Branch& other) {
      return Agree(other.hypothesis.estimate, branch.hypothesis.estimate);
    });
    if (twin != kept.end()) {
      const double views_wanted =
          std::min(twin->hypothesis.views_wanted, branch.hypothesis.views_wanted);
      twin->hypothesis = Merge(twin->hypothesis, branch.hypothesis);
      twin->hypothesis.views_wanted = views_wanted;
      twin->confirmed += branch.confirmed;
    } else if (kept.size() < kMaxHypotheses) {
      kept.push_back(branch);
    }
  }
  std::ranges::stable_sort(kept, std::greater(), weight);
  double total = 0;
  for (const Branch& branch : kept) total += weight(branch);
  for (Branch& branch : kept) {
    branch.hypothesis.weight /= total;
    branch.confirmed /= total;
  }
  return kept;
}

}  // namespace

std::vector<Branch> UpdateHypotheses(const TrackState& predicted, const Window& window,
                                     const Localization& found, double moved_m) {
  return Reduce(Branches(predicted, window, found, moved_m));
}

}  // namespace groundlock
