#include "groundlock/core/tracking/belief.h"

#include <algorithm>

#include "groundlock/core/search/assess/support.h"

namespace groundlock {
namespace {

// A fault with this share of the risk is ruled out.
constexpr double kRuledOut = 0.1;
constexpr double kMostOddsOfFrame = 10;

// The vehicle's heading and the mount's yaw trade against each other: frames see only their sum.
PoseFilter WithOpenMount(PoseFilter filter, const TrackModel& model) {
  Eigen::VectorXd trade = Eigen::VectorXd::Zero(PoseFilter::kStates);
  trade[PoseFilter::kYaw] = model.turned_sigma_rad;
  trade[PoseFilter::kMountYaw] = -model.turned_sigma_rad;
  filter.covariance += trade.lazyProduct(trade.transpose());
  return filter;
}

// A frame's log odds count in full once, and again only for the road that is new in it. The fault
// may begin at any frame, so odds in its favour always count in full.
double AfterFrame(double doubt, double log_odds, double novelty) {
  const auto odds = [](double against) { return std::exp(-std::clamp(against, -50.0, 50.0)); };
  return std::min({doubt * odds(std::min(novelty * log_odds, log_odds)), odds(log_odds), 0.5});
}

Estimate Scaled(Estimate estimate, double factor) {
  for (double& element : estimate.covariance) element *= factor;
  return estimate;
}

}  // namespace

Belief Belief::Start(const PoseFilter& filter, const TrackModel& model) {
  return {.nominal = filter,
          .anchored = filter,
          .turned = WithOpenMount(filter, model),
          .turned_odds = model.turned_odds};
}

void Belief::Predict(const Step& step, const TrackModel& model) {
  const Pose before = nominal.estimate().pose;
  for (PoseFilter* filter : {&nominal, &anchored, &turned}) filter->Predict(step, model);
  const Pose after = nominal.estimate().pose;
  turned.covariance(PoseFilter::kMountYaw, PoseFilter::kMountYaw) +=
      std::pow(model.twist_per_root_metre, 2) *
          std::min(Distance(before, after), model.place_length_m) +
      std::pow(model.twist_per_root_radian, 2) * std::abs(Between(before, after).yaw);
}

double Belief::Correct(const Measurement& frame, const Point& camera, double novelty, double risk,
                       const TrackModel& model) {
  Estimate measured{frame.candidate.pose, frame.candidate.covariance};
  PoseFilter wary = nominal;
  const auto [chi_square, usual] = nominal.Correct(measured, camera, model);
  const auto against_usual = [&, usual = usual](const PoseFilter::Innovation& other) {
    return std::exp(std::clamp(other.log_density - usual, -50.0, 50.0));
  };
  const PoseFilter::Innovation if_warped = wary.Correct(measured, camera, model, frame.warp);
  const double warped_odds = model.search.warped * against_usual(if_warped);
  warped = {wary.estimate(), warped_odds / (1 + warped_odds)};
  const double misfit = std::lerp(chi_square, if_warped.chi_square, warped.probability) / 3;
  surprise = std::lerp(surprise, std::min(misfit, 100.0), model.surprise_rate);

  // Features that have moved say nothing about the mount.
  const double ratio = std::pow(against_usual(turned.Correct(measured, camera, model)),
                                1 - Doubt(frame.strong_log_odds));
  const double density =
      usual + std::log((1 + warped_odds + turned_odds * ratio) / (1 + turned_odds));
  // One frame may be a wrong match, so it takes several to show a turn.
  turned_odds = std::min(turned_odds * std::min(ratio, kMostOddsOfFrame), 1e9);

  doubt = AfterFrame(doubt, frame.weak_log_odds, novelty);
  doubt_across = AfterFrame(doubt_across, frame.strong_log_odds, novelty);
  if (doubt_across < kRuledOut * risk) {
    const Pose along{std::cos(frame.weak_direction_rad), std::sin(frame.weak_direction_rad)};
    AddOuterProduct(along, 1e4, measured.covariance);
    anchored.Correct(measured, camera, model);
    doubt_across = 0.5;
  }
  return density;
}

double Belief::Correct(const GnssFix& fix, const TrackModel& model) {
  anchored.Correct(fix, model);
  turned.Correct(fix, model);
  return nominal.Correct(fix, model).log_density;
}

void Belief::Settle(double risk, const TrackModel& model) {
  const bool shown = turned_odds > 1;
  if (shown) nominal = turned;
  if (shown || turned_odds < model.turned_odds) {
    turned = WithOpenMount(nominal, model);
    turned_odds = model.turned_odds;
  }
  if (doubt < kRuledOut * risk) {
    anchored = nominal;
    doubt = doubt_across = 0.5;
  }
}

// The nominal filter averages a shift of the shadows away, and so has to have it put back: as far
// as the anchored one allows for it, and no further than shadows move.
Estimate Belief::estimate(const TrackModel& model) const {
  Estimate usual = Scaled(nominal.estimate(), std::max(surprise, 1.0));
  const Covariance open = anchored.estimate().covariance;
  const Ellipse ellipse = PositionEllipse(open);
  for (const auto& [sigma_m, angle] :
       {std::pair{ellipse.major_m, ellipse.direction_rad},
        {ellipse.minor_m, ellipse.direction_rad + std::numbers::pi / 2}}) {
    const double known = std::pow(SigmasOf(usual.covariance, angle).along_m, 2);
    const double more =
        std::clamp(sigma_m * sigma_m - known, 0.0, std::pow(model.search.moved_m, 2));
    AddOuterProduct({std::cos(angle), std::sin(angle)}, doubt * more, usual.covariance);
  }
  return usual;
}

void Belief::AppendModes(double weight, std::vector<ErrorMode>& modes) const {
  const double straight = weight / (1 + turned_odds);
  const double sound = straight * (1 - doubt);
  modes.push_back(
      {Scaled(nominal.estimate(), std::max(surprise, 1.0)), sound * (1 - warped.probability)});
  modes.push_back({warped.estimate, sound * warped.probability});
  modes.push_back({Scaled(anchored.estimate(), std::max(surprise, 1.0)), straight * doubt});
  modes.push_back({turned.estimate(), weight - straight});
}

// Each fault's filter merges by the probability that it has in either belief.
Belief Merge(const Belief& a, const Belief& b, double share_of_b) {
  const auto mean = [&](double Belief::*part) {
    return (1 - share_of_b) * a.*part + share_of_b * b.*part;
  };
  const auto merged = [&](PoseFilter Belief::*filter, double Belief::*part) {
    return Merge(a.*filter, b.*filter, share_of_b * b.*part / (mean(part) + 1e-300));
  };
  return {Merge(a.nominal, b.nominal, share_of_b),
          mean(&Belief::surprise),
          merged(&Belief::anchored, &Belief::doubt),
          mean(&Belief::doubt),
          mean(&Belief::doubt_across),
          merged(&Belief::turned, &Belief::turned_odds),
          mean(&Belief::turned_odds),
          a.warped};
}

}  // namespace groundlock
