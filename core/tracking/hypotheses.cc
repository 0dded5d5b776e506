#include "groundlock/core/tracking/hypotheses.h"

#include <algorithm>

#include "groundlock/core/tracking/pose_filter.h"

namespace groundlock {
namespace {

// The odds that the vehicle is not where the track has it, whatever its covariance says: a wheel
// slipped, or the first prior was wrong. They grow tenfold with each frame that the track missed.
constexpr double kAstrayOdds = 1e-4;

// Successive frames repeat the same small preference, for one lane over its twin, say, and that
// must not add up to certainty. A hypothesis loses weight only by what it falls short beyond this.
constexpr double kDecisive = 20;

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
std::vector<Branch> Meet(const Estimate& predicted, const std::vector<Candidate>& candidates,
                         const Window& window, bool fix) {
  const double volume = 8 * window.x_m * window.y_m * window.yaw_rad;
  std::vector<Branch> branches;
  double none = 1;
  for (const Candidate& candidate : candidates) {
    // A candidate's probability is for an even prior over the window; this puts ours in its place.
    const Correction correction = Correct(predicted, {candidate.pose, candidate.covariance});
    branches.push_back({{correction.estimate, candidate.probability * correction.density * volume},
                        1,
                        candidate.score});
    none -= candidate.probability;
  }
  // Rivals within a part of where the vehicle may be say nothing against the rest.
  if (!fix) none = std::max(none, 1 - MostShareWithin(predicted.covariance, window));
  // No frame is so sure that it rules out the track by itself.
  branches.push_back({{predicted, std::max(none, 0.02)}});
  return branches;
}

std::vector<Branch> Branches(const TrackState& predicted, const Window& window,
                             const Localization& found) {
  const std::vector<Candidate> candidates = Measurements(found);
  std::vector<std::vector<Branch>> families;
  std::vector<double> likelihoods;
  double best = 0;
  for (const Hypothesis& before : predicted.hypotheses) {
    families.push_back(Meet(before.estimate, candidates, window, found.status == FixStatus::kFix));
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
    branches.push_back({{{fix.pose, fix.covariance}, odds}, odds, fix.score});
  }
  return branches;
}

// Merges branches that agree, drops the unlikely, and scales the weights to add up to 1.
std::vector<Branch> Reduce(std::vector<Branch> branches) {
  const auto weight = [](const Branch& branch) { return branch.hypothesis.weight; };
  std::ranges::stable_sort(branches, std::greater(), weight);
  std::vector<Branch> kept;
  for (const Branch& branch : branches) {
    if (!(weight(branch) > 1e-4 * weight(branches.front()))) break;
    const auto twin = std::ranges::find_if(kept, [&](const Branch& other) {
      return Agree(other.hypothesis.estimate, branch.hypothesis.estimate);
    });
    if (twin != kept.end()) {
      twin->hypothesis = Merge(twin->hypothesis, branch.hypothesis);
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
                                     const Localization& found) {
  return Reduce(Branches(predicted, window, found));
}

}  // namespace groundlock
