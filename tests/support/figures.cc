#include "groundlock/tests/support/figures.h"

#include <algorithm>
#include <cstdio>

#include "absl/strings/str_format.h"

namespace groundlock::test {

double Quantile(std::vector<double> values, double share) {
  if (values.empty()) return NAN;
  std::ranges::sort(values);
  const double at = share * static_cast<double>(values.size() - 1);
  const double below = values[static_cast<size_t>(at)];
  const double above = values[static_cast<size_t>(std::ceil(at))];
  return std::isinf(above) ? above : std::lerp(below, above, at - std::floor(at));
}

void Tally::Add(const Pose& truth, const Localization& answer) {
  if (!answer.estimate) return outcomes_.push_back({false, INFINITY, INFINITY, INFINITY, INFINITY});
  const auto& [pose, covariance] = *answer.estimate;
  outcomes_.push_back(
      {answer.status == FixStatus::kFix, Distance(pose, truth),
       std::abs(Degrees(Between(pose, truth).yaw)), PositionEllipse(covariance).major_m,
       PositionChiSquare(pose, truth, covariance), answer.protection, answer.available,
       ErrorOf(pose, truth), SigmasOf(answer.map_covariance.value_or(covariance), pose.yaw)});
}

Tally& Tally::Add(const std::vector<Stop>& stops, const std::vector<Localization>& answers) {
  for (size_t i = 0; i < stops.size(); ++i) Add(stops[i].truth, answers[i]);
  return *this;
}

Tally& Tally::Add(const std::vector<Stop>& stops, const std::vector<TrackUpdate>& updates) {
  for (size_t i = 0; i < stops.size(); ++i) Add(stops[i].truth, updates[i].localization);
  return *this;
}

Figures Tally::Sum() const {
  std::vector<Outcome> fixes = outcomes_;
  std::erase_if(fixes, [](const Outcome& outcome) { return !outcome.fix; });
  const auto quantile = [](const std::vector<Outcome>& some, double Outcome::*field, double share) {
    std::vector<double> values(some.size());
    std::ranges::transform(some, values.begin(), [&](const Outcome& one) { return one.*field; });
    return Quantile(std::move(values), share);
  };
  const auto in_ellipse = [](const std::vector<Outcome>& some) {
    const auto inside = [](const Outcome& outcome) { return outcome.chi_square <= 5.991; };
    return static_cast<double>(std::ranges::count_if(some, inside)) / std::ssize(some);
  };
  const auto misleads = [](const Outcome& fix) {
    return fix.error_m > 0.5 && fix.chi_square > 13.8;
  };
  Figures figures{.frames = static_cast<int>(outcomes_.size()),
                  .median_m = quantile(outcomes_, &Outcome::error_m, 0.5),
                  .p95_m = quantile(outcomes_, &Outcome::error_m, 0.95),
                  .median_yaw_deg = quantile(outcomes_, &Outcome::turn_deg, 0.5),
                  .median_major_axis_m = quantile(outcomes_, &Outcome::major_axis_m, 0.5),
                  .in_ellipse_share = in_ellipse(outcomes_),
                  .fixes = static_cast<int>(fixes.size()),
                  .fix_share = static_cast<double>(fixes.size()) / std::ssize(outcomes_),
                  .fix_median_m = quantile(fixes, &Outcome::error_m, 0.5),
                  .fix_p95_m = quantile(fixes, &Outcome::error_m, 0.95),
                  .fix_major_axis_m = quantile(fixes, &Outcome::major_axis_m, 0.5),
                  .fix_in_ellipse_share = in_ellipse(fixes),
                  .misleading = static_cast<int>(std::ranges::count_if(fixes, misleads))};
  SumBounds(figures);
  return figures;
}

void Tally::SumBounds(Figures& figures) const {
  for (const Outcome& outcome : outcomes_) {
    if (!outcome.level) continue;
    const auto [along_m, across_m, yaw_rad] = *outcome.level;
    figures.bounded_share += 1.0 / figures.frames;
    figures.available_share += outcome.available ? 1.0 / figures.frames : 0;
    if (!outcome.error.Within({along_m + 0.05, across_m + 0.05, yaw_rad + Radians(0.2)}))
      ++figures.past_level;
    if (outcome.available && !outcome.error.Within(IntegrityOptions().alert_limits))
      ++figures.hazardous;
  }
  for (const auto axis : {&ErrorBounds::along_m, &ErrorBounds::across_m, &ErrorBounds::yaw_rad}) {
    std::vector<double> levels;
    double squares = 0;
    for (const Outcome& outcome : outcomes_) {
      if (outcome.level) levels.push_back((*outcome.level).*axis);
      if (outcome.fix) squares += std::pow(outcome.error.*axis / outcome.sigma.*axis, 2);
    }
    figures.median_level.*axis = Quantile(std::move(levels), 0.5);
    figures.error_over_sigma.*axis = std::sqrt(squares / figures.fixes);
  }
}

Figures Reported(const std::string& name, const Figures& figures) {
  const std::string of_fixes =
      figures.fixes == 0
          ? "| | |"
          : absl::StrFormat("%.3f | %.3f | %.3f | %.1f%%", figures.fix_median_m, figures.fix_p95_m,
                            figures.fix_major_axis_m, 100 * figures.fix_in_ellipse_share);
  std::printf("| %s | %d | %d (%.0f%%) | %s | %d |\n", name.c_str(), figures.frames, figures.fixes,
              100 * figures.fix_share, of_fixes.c_str(), figures.misleading);
  return figures;
}

Figures ReportedBounds(const std::string& name, const Figures& figures) {
  const ErrorBounds& level = figures.median_level;
  const ErrorBounds& ratio = figures.error_over_sigma;
  std::printf("bounds | %s | %d | %.0f%% | %.2f, %.2f, %.1f | %d | %d | %.2f, %.2f, %.2f |\n",
              name.c_str(), figures.frames, 100 * figures.available_share, level.along_m,
              level.across_m, Degrees(level.yaw_rad), figures.past_level, figures.hazardous,
              ratio.along_m, ratio.across_m, ratio.yaw_rad);
  return figures;
}

}  // namespace groundlock::test
