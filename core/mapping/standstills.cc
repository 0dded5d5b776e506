#include "groundlock/core/mapping/standstills.h"

#include <tbb/parallel_for.h>

#include "groundlock/core/mapping/glimpse.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kMostWander = 5;  // metres
constexpr size_t kShortestStand = 4;

double Apart(const Point& a, const Point& b) { return std::hypot(a.x - b.x, a.y - b.y); }

std::vector<size_t> SlowFrames(const std::vector<Point>& positions) {
  constexpr size_t kSpan = 10;
  std::vector<size_t> slow;
  for (size_t i = 0; i < positions.size(); ++i) {
    const Point& before = positions[i - std::min(i, kSpan)];
    const Point& after = positions[std::min(i + kSpan, positions.size() - 1)];
    if (std::min(Apart(before, positions[i]), Apart(positions[i], after)) < kMostWander) {
      slow.push_back(i);
    }
  }
  return slow;
}

// Frames of bare lines look the same at any speed, so the positions must agree: they go nowhere, or
// to and fro, or drift far more slowly than a vehicle creeps.
std::optional<Standstill> StandstillOf(const std::vector<Point>& positions, size_t first,
                                       size_t last) {
  const size_t count = last + 1 - first;
  if (count < kShortestStand) return std::nullopt;
  std::vector<double> xs;
  std::vector<double> ys;
  double path_m = 0;
  for (size_t i = first; i <= last; ++i) {
    xs.push_back(positions[i].x);
    ys.push_back(positions[i].y);
    if (i > first) path_m += Apart(positions[i - 1], positions[i]);
  }
  const double net_m = Apart(positions[first], positions[last]);
  if (net_m > kMostWander || net_m > std::max(0.6 * path_m, 0.01 * static_cast<double>(count))) {
    return std::nullopt;
  }
  Standstill stand = {first, last, {QuantileOf(xs, 0.5), QuantileOf(ys, 0.5)}};
  for (size_t i = first; i <= last; ++i) {
    stand.scatter_m += std::pow(Apart(positions[i], stand.position), 2);
  }
  stand.scatter_m = std::sqrt(stand.scatter_m / 2 / static_cast<double>(count));
  return stand;
}

absl::StatusOr<std::optional<Glimpse>> GlimpseOf(size_t index, const ImageLoader& load) {
  const absl::StatusOr<std::optional<SurveyImage>> loaded = load(index);
  GROUNDLOCK_RETURN_IF_ERROR(loaded.status());
  const std::optional<SurveyImage>& frame = *loaded;
  if (!frame) return std::nullopt;
  return Glimpse(frame->image.View());
}

}  // namespace

absl::StatusOr<std::vector<Standstill>> FindStandstills(const std::vector<Point>& positions,
                                                        const ImageLoader& load) {
  constexpr size_t kAtOnce = 32;
  const std::vector<size_t> slow = SlowFrames(positions);
  std::vector<Standstill> stands;
  // Each frame is compared with the first of its run, so that a creeping vehicle leaves the run.
  std::optional<Glimpse> anchor;
  size_t first = 0;
  size_t last = 0;
  const auto close = [&] {
    const std::optional<Standstill> stand = StandstillOf(positions, first, last);
    if (stand) stands.push_back(*stand);
  };
  for (size_t start = 0; start < slow.size(); start += kAtOnce) {
    std::vector<absl::StatusOr<std::optional<Glimpse>>> batch(
        std::min(kAtOnce, slow.size() - start));
    tbb::parallel_for(size_t{0}, batch.size(),
                      [&](size_t i) { batch[i] = GlimpseOf(slow[start + i], load); });
    for (size_t i = 0; i < batch.size(); ++i) {
      GROUNDLOCK_RETURN_IF_ERROR(batch[i].status());
      std::optional<Glimpse>& glimpse = *batch[i];
      const size_t index = slow[start + i];
      if (!glimpse || !anchor || index != last + 1 || !glimpse->ShowsSameAs(*anchor)) {
        close();
        anchor = std::move(glimpse);
        first = index;
      }
      last = index;
    }
  }
  close();
  return stands;
}

}  // namespace groundlock
