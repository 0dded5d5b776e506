#include "groundlock/core/search/scan/scan.h"

#include <mutex>

#include "groundlock/core/search/scan/window_scorer.h"

namespace groundlock {
namespace {

// Whole steps from the area's centre along one axis; `end` is one past the last.
struct Steps {
  int64_t first;
  int64_t end;

  int count() const { return static_cast<int>(std::max<int64_t>(0, end - first)); }
};

Steps StepsBetween(double from, double to, double step) {
  return {std::llround(std::ceil(from / step)), std::llround(std::ceil(to / step))};
}

// The vehicle's steps that put the anchor, `offset` steps from it, in `region`.
Steps VehicleSteps(const Steps& region, int64_t offset, double half_width, double step) {
  const int64_t most = std::llround(half_width / step);
  return {std::max(region.first - offset, -most), std::min(region.end - offset, most + 1)};
}

// The best stance at each place of the anchor in one region. Thread-safe, and the same in whatever
// order the stances come.
class BestStances {
 public:
  BestStances(const ScanPlan& plan, const Box& region)
      : plan_(plan),
        x_(StepsBetween(region.west - plan.area.centre.x, region.east - plan.area.centre.x,
                        plan.step_m)),
        y_(StepsBetween(region.south - plan.area.centre.y, region.north - plan.area.centre.y,
                        plan.step_m)),
        merits_(static_cast<size_t>(x_.count()) * y_.count(), kUnscored),
        stances_(merits_.size()) {}

  void Try(int index, const WindowScorer& scorer, Effort& effort) {
    const auto [dx, dy] = Offset(index);
    const Steps x = VehicleSteps(x_, dx, plan_.area.window.x_m, plan_.step_m);
    const Steps y = VehicleSteps(y_, dy, plan_.area.window.y_m, plan_.step_m);
    if (x.count() == 0 || y.count() == 0) return;
    const Raster merits =
        scorer.Score(Place(index, x.first, y.first), x.count(), y.count(), effort);

    const std::lock_guard lock(mutex_);
    for (int row = 0; row < y.count(); ++row) {
      const size_t start = (y.first + row + dy - y_.first) * x_.count() + x.first + dx - x_.first;
      for (int col = 0; col < x.count(); ++col) {
        const float merit = merits.Row(row)[col];
        float& best = merits_[start + col];
        if (merit > best || (merit == best && index < stances_[start + col])) {
          best = merit;
          stances_[start + col] = index;
        }
      }
    }
  }

  // The tops of hills first, so that a long ridge cannot crowd out the next lane. What is left of
  // the plan's number goes to other high places, apart from these.
  std::vector<Peak> Peaks() const {
    std::vector<int> taken;
    std::vector<float> tops(merits_.size());
    for (int at = 0; at < std::ssize(tops); ++at) tops[at] = IsTop(at) ? merits_[at] : kUnscored;
    TakeBest(std::move(tops), taken);
    TakeBest(merits_, taken);

    std::vector<Peak> peaks;
    for (const int at : taken) {
      const auto [dx, dy] = Offset(stances_[at]);
      const auto [row, col] = std::div(at, x_.count());
      peaks.push_back({Place(stances_[at], x_.first + col - dx, y_.first + row - dy), merits_[at]});
    }
    return peaks;
  }

 private:
  static constexpr float kUnscored = std::numeric_limits<float>::lowest();

  template <typename Visit>
  void ForEachWithin(int at, double steps, const Visit& visit) const {
    const auto [row, col] = std::div(at, x_.count());
    const int reach = static_cast<int>(steps);
    for (int y = std::max(0, row - reach); y < std::min(y_.count(), row + reach + 1); ++y) {
      for (int x = std::max(0, col - reach); x < std::min(x_.count(), col + reach + 1); ++x) {
        if ((x - col) * (x - col) + (y - row) * (y - row) < steps * steps)
          visit(y * x_.count() + x);
      }
    }
  }

  bool IsTop(int at) const {
    const float merit = merits_[at];
    // Most places fail here, which saves the look all around.
    if (merit == kUnscored || (at % x_.count() > 0 && merits_[at - 1] > merit)) return false;
    bool top = true;
    ForEachWithin(at, 1.5, [&](int other) { top = top && merits_[other] <= merit; });
    return top;
  }

  // Takes the best place, clears those around it, and repeats.
  void TakeBest(std::vector<float> merits, std::vector<int>& taken) const {
    const auto clear_around = [&](int at) {
      ForEachWithin(at, plan_.peak_spacing_m / plan_.step_m,
                    [&](int other) { merits[other] = kUnscored; });
    };
    std::ranges::for_each(taken, clear_around);
    while (std::ssize(taken) < plan_.peaks && !merits.empty()) {
      const auto best = std::ranges::max_element(merits);
      if (*best == kUnscored) break;
      clear_around(taken.emplace_back(best - merits.begin()));
    }
  }

  std::pair<int64_t, int64_t> Offset(int index) const {
    const Point& anchor = plan_.stances[index].anchor;
    return {std::llround(anchor.x / plan_.step_m), std::llround(anchor.y / plan_.step_m)};
  }

  Placement Place(int index, int64_t x, int64_t y) const {
    const Stance& stance = plan_.stances[index];
    const Pose& centre = plan_.area.centre;
    return {{centre.x + x * plan_.step_m, centre.y + y * plan_.step_m, stance.yaw}, stance.tilts};
  }

  const ScanPlan& plan_;
  const Steps x_;
  const Steps y_;
  std::mutex mutex_;
  std::vector<float> merits_;
  std::vector<int> stances_;
};

}  // namespace

std::vector<Peak> Scan(const GroundMap& map, const Observation& seen, const Captures& captures,
                       const ScanPlan& plan, Effort& effort) {
  const Captures coarse = captures.At(plan.step_m);
  std::vector<std::vector<Peak>> by_region(plan.regions.size());
  effort.ForEach(plan.regions.size(), [&](size_t r) {
    const Box& region = plan.regions[r];
    // Only a narrow scan's patch is worth keeping for refinement, so a wide one reads a coarser
    // patch.
    const int merged = plan.factor >= 4 && plan.factor % 2 == 0 ? 2 : 1;
    const auto patch = std::make_shared<const MapPatch>(
        ReadPatch(map, region.Plus(plan.reach), seen.coverage.cell_m,
                  !coarse.views.front().normalized, merged));
    const WindowScorer scorer(
        coarse, patch->For(coarse).Coarser(plan.factor / merged), seen.bins,
        static_cast<int>(std::min(region.width(), 2 * plan.area.window.x_m) / plan.step_m) + 3);
    BestStances best(plan, region);
    effort.ForEach(plan.stances.size(),
                   [&](size_t stance) { best.Try(static_cast<int>(stance), scorer, effort); });
    by_region[r] = best.Peaks();
    if (merged > 1 || plan.regions.size() > 1) return;
    for (Peak& peak : by_region[r]) peak.patch = patch;
  });

  std::vector<Peak> peaks;
  for (std::vector<Peak>& found : by_region) std::ranges::move(found, std::back_inserter(peaks));
  std::ranges::stable_sort(peaks, std::greater(), &Peak::merit);
  if (std::ssize(peaks) > plan.peaks) peaks.resize(plan.peaks);
  return peaks;
}

}  // namespace groundlock
