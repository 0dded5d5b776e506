#include "groundlock/core/search/scan/scan.h"

#include <mutex>

#include "groundlock/core/scoring/filters.h"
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

GROUNDLOCK_ANY_VECTORS void KeepBetter(const float* __restrict merits, int attitude, int count,
                                       float* __restrict best, int* __restrict attitudes) {
  for (int i = 0; i < count; ++i) {
    const int earlier = merits[i] == best[i] ? std::min(attitude, attitudes[i]) : attitudes[i];
    attitudes[i] = merits[i] > best[i] ? attitude : earlier;
    best[i] = std::max(best[i], merits[i]);
  }
}

// The best attitude at each place of the anchor in one region. Thread-safe, and the same in
// whatever order the attitudes come.
class BestAttitudes {
 public:
  BestAttitudes(const ScanPlan& plan, const Box& region)
      : plan_(plan),
        x_(StepsBetween(region.west - plan.area.centre.x, region.east - plan.area.centre.x,
                        plan.step_m)),
        y_(StepsBetween(region.south - plan.area.centre.y, region.north - plan.area.centre.y,
                        plan.step_m)),
        merits_(Raster::Of(x_.count(), y_.count(), [](int /*at*/) { return kUnscored; })),
        attitudes_(merits_.size()) {}

  void Try(int index, const WindowScorer& scorer, WorkBudget& budget) {
    const auto [dx, dy] = Offset(index);
    const Steps x = VehicleSteps(x_, dx, plan_.area.window.x_m, plan_.step_m);
    const Steps y = VehicleSteps(y_, dy, plan_.area.window.y_m, plan_.step_m);
    if (x.count() == 0 || y.count() == 0) return;
    const Raster merits =
        scorer.Score(Place(index, x.first, y.first), x.count(), y.count(), budget);

    const std::lock_guard lock(mutex_);
    for (int row = 0; row < y.count(); ++row) {
      const auto start =
          static_cast<int>((y.first + row + dy - y_.first) * x_.count() + x.first + dx - x_.first);
      KeepBetter(merits.Row(row), index, x.count(), &merits_[start], &attitudes_[start]);
    }
  }

  // Local maxima first, so that a long ridge cannot crowd out the next lane. What is left of
  // the plan's number goes to other high places, apart from these.
  std::vector<Peak> Peaks() const {
    std::vector<int> taken;
    TakeBest(Tops(), taken);
    if (std::ssize(taken) < plan_.peaks) TakeBest(Scored(), taken);

    std::vector<Peak> peaks;
    for (const int at : taken) {
      const auto [dx, dy] = Offset(attitudes_[at]);
      const auto [row, col] = std::div(at, x_.count());
      Peak peak{Place(attitudes_[at], x_.first + col - dx, y_.first + row - dy), merits_[at]};
      if (plan_.factor > 1) {
        if (col > 0 && col + 1 < x_.count()) peak.placement.pose.x += plan_.step_m * Summit(at, 1);
        if (row > 0 && row + 1 < y_.count())
          peak.placement.pose.y += plan_.step_m * Summit(at, x_.count());
      }
      peaks.push_back(std::move(peak));
    }
    return peaks;
  }

 private:
  static constexpr float kUnscored = std::numeric_limits<float>::lowest();

  // The top of the parabola through a place and its neighbours `stride` away, in steps from it. A
  // basin is hardly wider than a coarse step, so refinement must start well inside it.
  double Summit(int at, int stride) const {
    const double before = merits_[at - stride];
    const double after = merits_[at + stride];
    const double bend = before + after - 2.0 * merits_[at];
    if (std::min(before, after) == kUnscored || bend >= 0) return 0;
    return std::clamp((before - after) / (2 * bend), -0.5, 0.5);
  }

  // The scored places that are no lower than `least`, by their index.
  template <typename Least>
  std::vector<int> PlacesFrom(const Least& least) const {
    std::vector<int> places;
    for (int at = 0; at < merits_.size(); ++at) {
      if (merits_[at] >= least(at) && merits_[at] != kUnscored) places.push_back(at);
    }
    return places;
  }
  std::vector<int> Scored() const {
    return PlacesFrom([](int /*at*/) { return kUnscored; });
  }
  std::vector<int> Tops() const {
    const Raster highest = Dilate(merits_, 1);
    return PlacesFrom([&](int at) { return highest[at]; });
  }

  // Takes the best of `places` that is not near a taken one, and repeats.
  void TakeBest(std::vector<int> places, std::vector<int>& taken) const {
    const auto worse = [&](int a, int b) {
      return std::pair(merits_[a], b) < std::pair(merits_[b], a);
    };
    std::ranges::make_heap(places, worse);
    for (; std::ssize(taken) < plan_.peaks && !places.empty(); places.pop_back()) {
      std::ranges::pop_heap(places, worse);
      const std::div_t at = std::div(places.back(), x_.count());
      const auto near = [&](int index) {
        const std::div_t other = std::div(index, x_.count());
        return std::hypot(at.quot - other.quot, at.rem - other.rem) * plan_.step_m <
               plan_.peak_spacing_m;
      };
      if (std::ranges::none_of(taken, near)) taken.push_back(places.back());
    }
  }

  std::pair<int64_t, int64_t> Offset(int index) const {
    const Point& anchor = plan_.attitudes[index].anchor;
    return {std::llround(anchor.x / plan_.step_m), std::llround(anchor.y / plan_.step_m)};
  }

  Placement Place(int index, int64_t x, int64_t y) const {
    const ScanAttitude& attitude = plan_.attitudes[index];
    const Pose& centre = plan_.area.centre;
    return {{centre.x + x * plan_.step_m, centre.y + y * plan_.step_m, attitude.yaw},
            attitude.tilts};
  }

  const ScanPlan& plan_;
  const Steps x_;
  const Steps y_;
  std::mutex mutex_;
  Raster merits_;
  std::vector<int> attitudes_;
};

}  // namespace

std::vector<Peak> Scan(const GroundMap& map, const Observation& seen, const Captures& captures,
                       ScanPlan plan, WorkBudget& budget) {
  PlanRegions(map, plan);
  const Captures coarse = captures.At(plan.step_m);
  std::vector<std::vector<Peak>> by_region(plan.regions.size());
  budget.ForEach(plan.regions.size(), [&](size_t r) {
    const Box& region = plan.regions[r];
    const WindowScorer scorer(
        coarse, ReadLevel(map, region.Plus(plan.reach), coarse, seen.coverage.cell_m, plan.factor),
        seen.bins,
        static_cast<int>(std::min(region.width(), 2 * plan.area.window.x_m) / plan.step_m) + 3);
    BestAttitudes best(plan, region);
    budget.ForEach(plan.attitudes.size(),
                   [&](size_t attitude) { best.Try(static_cast<int>(attitude), scorer, budget); });
    by_region[r] = best.Peaks();
  });

  std::vector<Peak> peaks;
  for (std::vector<Peak>& found : by_region) std::ranges::move(found, std::back_inserter(peaks));
  std::ranges::stable_sort(peaks, std::greater(), &Peak::merit);
  if (std::ssize(peaks) > plan.peaks) peaks.resize(plan.peaks);
  return peaks;
}

}  // namespace groundlock
