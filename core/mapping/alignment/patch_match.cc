#include "groundlock/core/mapping/alignment/patch_match.h"

#include <Eigen/Eigenvalues>

#include "groundlock/core/mapping/alignment/patch_fit.h"
#include "groundlock/core/mapping/alignment/patch_search.h"

namespace groundlock {
namespace {

// In the units of PatchFit::support, where a block that agrees perfectly along a direction is 1.
constexpr double kLeastSupport = 1.5;
constexpr double kLeastSupportToPin = 0.4;
// A rival with this share of the winner's agreement might be the truth.
constexpr double kCloseRival = 0.85;

Eigen::Vector2d CentreShift(const GroundPatch& second, const PatchFit& from, const PatchFit& to) {
  const Point centre = CentreOf(second.levels[0].grid);
  const Point start = Transform(MotionOf(from.geometry), centre);
  const Point end = Transform(MotionOf(to.geometry), centre);
  return {end.x - start.x, end.y - start.y};
}

// Allows for a further error, whose one sigma is `error`, by marginalizing it.
void Soften(const PairGeometry& error, PatchFit& fit) {
  const PairGeometry coupling = fit.information * error;
  const double stiffness = 1 + error.dot(coupling);
  fit.pull -= coupling * error.dot(fit.pull) / stiffness;
  fit.information -= coupling * coupling.transpose() / stiffness;
}

PairGeometry Shift(const Eigen::Vector2d& metres) {
  PairGeometry shift = PairGeometry::Zero();
  shift.head<2>() = metres;
  return shift;
}

// Each pair finds the plane of its own piece of road, and the next piece lies a little differently.
void AllowForRelief(double height_m, PatchFit& fit) {
  const Eigen::Vector2d step = fit.geometry.head<2>();
  const double reach = std::sqrt(step.norm() / height_m);
  Soften(0.004 * reach * PairGeometry::Unit(kPairRise), fit);
  Soften(Shift(0.005 * step), fit);
}

// `open` is a direction of shift that is not to be trusted.
PairMeasurement Measurement(PatchFit fit, const std::optional<Eigen::Vector2d>& open,
                            double height_m) {
  if (open) Soften(Shift(1000 * height_m * *open), fit);
  AllowForRelief(height_m, fit);
  // Errors of these sizes are so large that a measurement which cannot tell them is none.
  PairGeometry unit = PairGeometry::Constant(Radians(3));
  unit.head<2>().setConstant(height_m);
  unit[kPairRise] = 0.1;
  const Eigen::SelfAdjointEigenSolver<PairMatrix> axes(unit.asDiagonal() * fit.information *
                                                       unit.asDiagonal());
  PairMeasurement match{fit.geometry, PairMatrix::Zero(), PairGeometry::Zero()};
  for (int i = kPairAxes - 1; i >= 0 && axes.eigenvalues()[i] > 1; --i) {
    const double root = std::sqrt(axes.eigenvalues()[i]);
    const PairGeometry axis = axes.eigenvectors().col(i);
    match.whitening.row(match.rank) = root * axis.cwiseQuotient(unit);
    match.offset[match.rank++] = axis.dot(unit.cwiseProduct(fit.pull)) / root;
  }
  return match;
}

// Whatever is left of a bonnet or a reflection matches itself, as if the vehicle stood. Where the
// guess is that it moves, such fits give way to one that moves and agrees half as well. Bare lines
// match at any speed, and their fit is kept.
void DropStandingFits(const GroundPatch& first, const GroundPatch& second,
                      const PairGeometry& guess, std::vector<PatchFit>& fits) {
  const double guessed_m = guess.head<2>().norm();
  if (first.is_map || guessed_m < 2 * second.levels[1].grid.tile_m) return;
  const Eigen::Vector2d ahead = guess.head<2>() / guessed_m;
  const auto stands = [&](const PatchFit& fit) {
    return ahead.dot(fit.support * ahead) > kLeastSupportToPin &&
           fit.geometry.head<2>().norm() < std::min(guessed_m / 3, second.levels[2].grid.tile_m);
  };
  const auto moving = std::ranges::find_if_not(fits, stands);
  if (moving != fits.end() && 2 * moving->Agreement() > fits.front().Agreement()) {
    std::erase_if(fits, stands);
  }
}

// Best first. Peaks that fall far behind on the way are not followed to the finest level.
std::vector<PatchFit> FitPeaks(const GroundPatch& first, const GroundPatch& second,
                               const PairGeometry& guess, const MatchWindow& window) {
  const TiltPrior prior{guess, window.tilt_sigma_rad};
  std::vector<PatchFit> rough;
  for (const PairGeometry& peak : SearchPeaks(first, second, guess, window)) {
    rough.push_back(FitPatches(first, second, peak, prior, 2, 1));
  }
  // A guess that is already good can be led astray by what stands out at the coarsest level.
  rough.push_back(FitPatches(first, second, guess, prior, 1, 1));
  std::ranges::sort(rough, std::greater(), &PatchFit::Agreement);
  DropStandingFits(first, second, guess, rough);

  std::vector<PatchFit> fits;
  for (auto fit = rough.begin(); fit != rough.end() && fits.size() < 3; ++fit) {
    if (fit->Agreement() < 0.7 * rough.front().Agreement()) break;
    const bool repeats = std::any_of(rough.begin(), fit, [&](const PatchFit& better) {
      return CentreShift(second, better, *fit).norm() < second.levels[1].grid.tile_m;
    });
    if (!repeats) fits.push_back(FitPatches(first, second, fit->geometry, prior, 0, 0));
  }
  std::ranges::sort(fits, std::greater(), &PatchFit::Agreement);
  return fits;
}

}  // namespace

std::optional<PatchMatch> MatchPatches(const GroundPatch& first, const GroundPatch& second,
                                       const PairGeometry& guess, const MatchWindow& window) {
  const std::vector<PatchFit> fits = FitPeaks(first, second, guess, window);
  const PatchFit& best = fits.front();
  if (best.support.trace() < kLeastSupport) return std::nullopt;

  Eigen::SelfAdjointEigenSolver<Eigen::Matrix2d> support;
  support.computeDirect(best.support);
  std::optional<Eigen::Vector2d> open;
  if (support.eigenvalues()[0] < kLeastSupportToPin) open = support.eigenvectors().col(0);
  for (const PatchFit& rival : fits) {
    const Eigen::Vector2d shift = CentreShift(second, best, rival);
    if (shift.norm() < 2 * second.levels[2].grid.tile_m ||
        rival.Agreement() < kCloseRival * best.Agreement()) {
      continue;
    }
    if (open && std::abs(open->dot(shift.normalized())) < 0.95) return std::nullopt;
    open = shift.normalized();
  }
  const PatchFit lane =
      FitPatches(first, second, best.geometry, {guess, window.tilt_sigma_rad}, 0, 0, kOwnLane);
  return PatchMatch{Measurement(best, open, second.height_m),
                    Measurement(lane, open, second.height_m), best.Agreement(), !open};
}

}  // namespace groundlock
