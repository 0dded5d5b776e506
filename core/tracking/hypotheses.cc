#include "groundlock/core/tracking/hypotheses.h"

#include <Eigen/LU>
#include <algorithm>

namespace groundlock {
namespace {

// Of the likeliest hypothesis's weight; far under any risk that the model can stand behind.
constexpr double kNegligible = 1e-9;

// Whether two estimates are too close to be worth keeping apart.
bool Agree(const Estimate& a, const Estimate& b) {
  const Eigen::Vector3d apart(b.pose.x - a.pose.x, b.pose.y - a.pose.y,
                              WrapAngle(b.pose.yaw - a.pose.yaw));
  const Eigen::Matrix3d spread =
      Eigen::Matrix3d::Map(a.covariance.data()) + Eigen::Matrix3d::Map(b.covariance.data());
  return std::abs(apart[2]) < Radians(10) && apart.dot(spread.inverse() * apart) < 4;
}

// Merges branches that agree, drops the negligible, and scales the weights to add up to 1. What
// does not fit in the list widens its last entry, so no probability is lost.
Hypotheses Reduce(Hypotheses branches, const TrackModel& model) {
  std::ranges::stable_sort(branches, std::greater(), &Branch::weight);
  Hypotheses kept;
  double total = 0;
  for (const Branch& branch : branches) {
    if (!(branch.weight > kNegligible * branches.front().weight)) break;
    total += branch.weight;
    auto twin = std::ranges::find_if(
        kept, [estimate = branch.belief.nominal.estimate()](const Branch& other) {
          return Agree(other.belief.nominal.estimate(), estimate);
        });
    if (twin == kept.end() && kept.size() < kMaxHypotheses) {
      kept.push_back(branch);
      continue;
    }
    const bool overflows = twin == kept.end();
    if (overflows) --twin;
    twin->weight += branch.weight;
    twin->confirmed += branch.confirmed;
    twin->belief = Merge(twin->belief, branch.belief, branch.weight / twin->weight);
    // Unlikely places say nothing about the sensors' errors.
    if (overflows)
      twin->belief = Belief::Start(
          kept.front().belief.nominal.MovedTo(twin->belief.nominal.estimate()), model);
  }
  std::ranges::stable_sort(kept, std::greater(), &Branch::weight);
  for (Branch& branch : kept) {
    branch.weight /= total;
    branch.confirmed /= total;
  }
  return kept;
}

// One Gaussian cannot move along a heading that may be any, but eight can.
Hypotheses OverAllHeadings(const PoseFilter& filter, const TrackModel& model) {
  const double step = 2 * std::numbers::pi / kMaxHypotheses;
  Hypotheses fan;
  for (int i = 0; i < kMaxHypotheses; ++i) {
    PoseFilter one = filter;
    one.mean[PoseFilter::kYaw] = WrapAngle(filter.mean[PoseFilter::kYaw] + i * step);
    one.covariance.row(PoseFilter::kYaw).setZero();
    one.covariance.col(PoseFilter::kYaw).setZero();
    one.covariance(PoseFilter::kYaw, PoseFilter::kYaw) = std::pow(0.6 * step, 2);
    fan.push_back({Belief::Start(one, model), 1.0 / kMaxHypotheses});
  }
  return fan;
}

PoseFilter Somewhere(const Pose& pose, double sigma_m, bool has_odometry, const TrackModel& model) {
  return PoseFilter::Start({pose, {sigma_m * sigma_m, 0, 0, 0, sigma_m * sigma_m, 0, 0, 0, 1}},
                           has_odometry, model);
}

// Of a hypothesis with this covariance, wherever the window lies.
double MostShareWithin(const Covariance& covariance, const Window& window) {
  return std::min(std::erf(window.x_m / std::sqrt(2 * covariance[0])),
                  std::erf(window.y_m / std::sqrt(2 * covariance[4])));
}

// The hypothesis meets each match, and also goes on alone in case that none is right. The weights
// are likelihoods, against a prior that is even over the window.
Hypotheses Meet(const Belief& before, const Sighting& sighting, double unmatched,
                const TrackModel& model) {
  const Window& window = sighting.window;
  const double log_volume = std::log(8 * window.x_m * window.y_m * window.yaw_rad);
  const Estimate predicted = before.nominal.estimate();
  Hypotheses family;
  for (const Measurement& measurement : sighting.found.measurements) {
    const Candidate& candidate = measurement.candidate;
    Covariance spread = predicted.covariance;
    for (int i = 0; i < 9; ++i) spread[i] += candidate.covariance[i];
    if (candidate.probability < kNegligible ||
        PositionChiSquare(candidate.pose, predicted.pose, spread) > 100)
      continue;
    Belief after = before;
    const double log_density =
        after.Correct(measurement, sighting.camera, sighting.novelty, sighting.risk, model);
    const double weight =
        candidate.probability * std::exp(std::min(log_density + log_volume, 50.0));
    family.push_back({std::move(after), weight, weight, candidate.score});
  }
  // Rivals within a part of where the vehicle may be say nothing against the rest.
  if (sighting.found.answer.status != FixStatus::kFix)
    unmatched = std::max(unmatched, 1 - MostShareWithin(predicted.covariance, window));
  family.push_back({before, unmatched + model.outlier});
  return family;
}

}  // namespace

Hypotheses PredictHypotheses(const TrackState& state, const Step& step, const TrackModel& model) {
  const bool has_odometry = !step.odometry.elapsed_s;
  Hypotheses hypotheses;
  for (const Hypothesis& hypothesis : state.hypotheses) {
    Belief belief = Unpack(hypothesis, state.velocity, model);
    if (has_odometry == state.velocity.has_value()) {
      for (PoseFilter* filter : {&belief.nominal, &belief.anchored, &belief.turned})
        filter->RestartMotion(has_odometry, model);
    }
    hypotheses.push_back({std::move(belief), hypothesis.weight});
  }
  if (hypotheses.size() == 1 && state.hypotheses[0].estimate.covariance[8] > 1)
    hypotheses = OverAllHeadings(hypotheses[0].belief.nominal, model);
  for (Branch& branch : hypotheses) branch.belief.Predict(step, model);
  return Reduce(std::move(hypotheses), model);
}

void AddGnss(const GnssFix& fix, bool has_odometry, const TrackModel& model,
             Hypotheses& hypotheses) {
  if (hypotheses.empty())
    hypotheses = OverAllHeadings(
        Somewhere({fix.position.x, fix.position.y}, 10 * fix.sigma_m, has_odometry, model), model);
  for (Branch& branch : hypotheses)
    branch.weight *= std::exp(std::clamp(branch.belief.Correct(fix, model), -100.0, 100.0));
  hypotheses = Reduce(std::move(hypotheses), model);
}

void AddFrame(const Sighting& sighting, const TrackModel& model, Hypotheses& hypotheses) {
  double unmatched = 1;
  for (const Measurement& measurement : sighting.found.measurements)
    unmatched -= measurement.candidate.probability;
  unmatched = std::max(unmatched, 0.0);

  Hypotheses branches;
  double novelty = sighting.novelty;
  for (const Branch& before : hypotheses) {
    Hypotheses family = Meet(before.belief, sighting, unmatched, model);
    double likelihood = 0;
    for (const Branch& branch : family) likelihood += branch.weight;
    // The same road again must not turn a small preference into certainty, so the likelihood counts
    // by its novelty. That a frame contradicts the likeliest hypothesis is always news.
    if (branches.empty() && likelihood < 2 * model.outlier) novelty = std::max(novelty, 0.5);
    for (Branch& branch : family) {
      const double scale = before.weight * std::pow(likelihood, novelty - 1);
      branch.weight *= scale;
      branch.confirmed *= scale;
      branches.push_back(std::move(branch));
    }
  }

  // The vehicle may also be wherever the frame alone puts it, if no hypothesis has it there.
  const Hypotheses met = Reduce(branches, model);
  for (const Measurement& measurement : sighting.found.measurements) {
    const Candidate& candidate = measurement.candidate;
    if (unmatched > kMostUnexplained ||
        candidate.probability < (hypotheses.empty() ? kNegligible : 0.1))
      continue;
    const auto there = [&](const Branch& branch) {
      return branch.confirmed > model.astray_odds &&
             Agree(branch.belief.nominal.estimate(), {candidate.pose, candidate.covariance});
    };
    if (std::ranges::any_of(met, there)) continue;
    Belief fresh =
        Belief::Start(Somewhere(candidate.pose, 100, sighting.has_odometry, model), model);
    fresh.Correct(measurement, sighting.camera, 1, sighting.risk, model);
    fresh.doubt = std::max(fresh.doubt, unmatched);
    const double weight =
        model.astray_odds * (hypotheses.empty() ? 1 : novelty) * candidate.probability;
    branches.push_back({std::move(fresh), weight, weight, candidate.score});
  }
  hypotheses = Reduce(std::move(branches), model);
  for (Branch& branch : hypotheses) branch.belief.Settle(sighting.risk, model);
}

}  // namespace groundlock
