// A packed belief is its four numbers, and then each filter's mean and the lower triangle of
// its covariance's Cholesky factor. Whatever numbers a client sends, that covariance is positive.

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include "absl/strings/str_cat.h"
#include "groundlock/core/tracking/belief.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr int kPackedSide = PoseFilter::kStates;
constexpr std::array kOdds = {&Belief::surprise, &Belief::doubt, &Belief::doubt_across,
                              &Belief::turned_odds};
constexpr std::array kFilters = {&Belief::nominal, &Belief::anchored, &Belief::turned};
constexpr size_t kPackedSize =
    kOdds.size() + kFilters.size() * (kPackedSide + kPackedSide * (kPackedSide + 1) / 2);

// No place on a map is further out, and no sigma need be larger.
constexpr double kMostMetres = 1e9;
constexpr double kMostSigma = 1e7;

double Held(double value, double most) {
  return std::isnan(value) ? 0 : std::clamp(value, -most, most);
}

Eigen::MatrixXd Factor(Eigen::MatrixXd covariance) {
  covariance.diagonal().array() = covariance.diagonal().array().abs() * (1 + 1e-9) + 1e-14;
  const Eigen::LLT<Eigen::MatrixXd> factor(covariance);
  if (factor.info() == Eigen::Success) return factor.matrixLLT();
  return covariance.diagonal().cwiseSqrt().asDiagonal();
}

PoseFilter UnpackFilter(std::vector<double>::const_iterator& next) {
  Eigen::VectorXd mean(kPackedSide);
  Eigen::MatrixXd factor = Eigen::MatrixXd::Zero(kPackedSide, kPackedSide);
  for (int i = 0; i < kPackedSide; ++i) {
    mean[i] = *next++;
    for (int j = 0; j <= i; ++j) factor(i, j) = Held(*next++, kMostSigma);
  }
  return {mean, factor.lazyProduct(factor.transpose())};
}

absl::Status ValidateEstimate(const Estimate& estimate) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("pose", Validate(estimate.pose)));
  for (int i = 0; i < 9; ++i) {
    GROUNDLOCK_RETURN_IF_ERROR(
        CheckRange(absl::StrCat("covariance[", i, "]"), estimate.covariance[i], -1e18, 1e18));
  }
  const Eigen::Matrix3d c = Eigen::Matrix3d::Map(estimate.covariance.data());
  const double least_minor =
      std::min({c(0, 0), c.topLeftCorner<2, 2>().determinant(), c.determinant()});
  if (least_minor > 0 && c.isApprox(c.transpose(), 1e-6)) return absl::OkStatus();
  return InvalidField("covariance's least leading minor", least_minor,
                      "above 0, in a symmetric matrix");
}

}  // namespace

Hypothesis Pack(const Belief& belief, double weight) {
  std::vector<double> packed;
  packed.reserve(kPackedSize);
  for (const auto odds : kOdds) packed.push_back(Held(belief.*odds, kMostMetres));
  for (const auto filter : kFilters) {
    const Eigen::MatrixXd factor = Factor((belief.*filter).covariance);
    for (int i = 0; i < kPackedSide; ++i) {
      packed.push_back(Held((belief.*filter).mean[i], kMostMetres));
      for (int j = 0; j <= i; ++j) packed.push_back(Held(factor(i, j), kMostSigma));
    }
  }
  auto nominal = packed.cbegin() + kOdds.size();
  const Estimate estimate = UnpackFilter(nominal).estimate();
  return {.estimate = estimate, .weight = weight, .filters = std::move(packed)};
}

Belief Unpack(const Hypothesis& hypothesis, const std::optional<Velocity>& velocity,
              const TrackModel& model) {
  if (hypothesis.filters.size() == kPackedSize) {
    Belief belief;
    auto next = hypothesis.filters.begin();
    for (const auto odds : kOdds)
      belief.*odds = std::clamp(*next++, 0.0, odds == &Belief::surprise ? 100 : 1.0);
    for (const auto filter : kFilters) belief.*filter = UnpackFilter(next);
    const auto [pose, covariance] = belief.nominal.estimate();
    const Estimate& given = hypothesis.estimate;
    if (Distance(pose, given.pose) == 0 && pose.yaw == given.pose.yaw &&
        covariance == given.covariance)
      return belief;
  }
  PoseFilter filter = PoseFilter::Start(hypothesis.estimate, !velocity, model);
  if (velocity) {
    filter.mean.segment<2>(PoseFilter::kScale) << velocity->speed_mps, velocity->turn_rate_radps;
    filter.covariance.diagonal().segment<2>(PoseFilter::kScale)
        << std::pow(velocity->speed_sigma_mps, 2),
        std::pow(velocity->turn_rate_sigma_radps, 2);
  }
  return Belief::Start(filter, model);
}

absl::Status Validate(const Hypothesis& hypothesis) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("estimate", ValidateEstimate(hypothesis.estimate)));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("weight", hypothesis.weight, 1e-12, 1 + 1e-6));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("filters count", hypothesis.filters.size(), 0, 4 * kPackedSize));
  for (size_t i = 0; i < hypothesis.filters.size(); ++i) {
    if (!(std::abs(hypothesis.filters[i]) <= kMostMetres))
      return InvalidField(absl::StrCat("filters[", i, "]"), hypothesis.filters[i],
                          "as a track wrote it");
  }
  return absl::OkStatus();
}

}  // namespace groundlock
