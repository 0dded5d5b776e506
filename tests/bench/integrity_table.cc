// The integrity figures that take too many frames for a test. Fails when one misses its bound.

#include <tbb/parallel_for.h>

#include <mutex>

#include "groundlock/core/simulation/noise.h"
#include "groundlock/tests/support/figures.h"
#include "groundlock/tests/support/second_visits.h"

namespace groundlock::test {
namespace {

// No constant was chosen on these seeds.
constexpr int kFirstSeed = 200001;

struct Visits {
  std::string name;
  int count;
  std::function<Scene(uint64_t seed)> make;
  double least_fix_share;  // of single frames
  double least_available;  // tracked
  int most_misleading;     // single and tracked together
};

Scene WithNudgedShadows(uint64_t seed) {
  Dice dice(seed);
  const Point shift = Transform({0, 0, dice.Uniform(-3.14, 3.14)}, {dice.Uniform(0.1, 0.7), 0});
  return WithMovedShadows(GeneratedSecondVisit(seed, 100), seed, 0.55, shift);
}

bool GeneratedVisitsHold() {
  const std::vector<Visits> kinds = {
      {"generated second visits", 60, [](uint64_t seed) { return GeneratedSecondVisit(seed, 100); },
       0.89, 0.95, 1},
      {"generated, minutes later", 25,
       [](uint64_t seed) { return GeneratedSecondVisit(seed, 100, {.least_hours = 0.02}); }, 0.9,
       0.95, 2},
      {"generated, dappled shade moved by 0.1 to 0.7 m", 15, WithNudgedShadows, 0.8, 0.75, 4}};
  bool holds = true;
  int past_single = 0;
  int past_tracked = 0;
  int first_seed = kFirstSeed;
  for (const Visits& kind : kinds) {
    Tally single;
    Tally tracked;
    std::mutex mutex;
    tbb::parallel_for(first_seed, first_seed + kind.count, [&](int seed) {
      const Scene scene = kind.make(seed);
      const std::vector<Localization> answers = LocalizeEach(scene.map, scene.stops);
      const std::vector<TrackUpdate> updates = TrackAlong(scene.map, scene.stops);
      const std::lock_guard lock(mutex);
      single.Add(scene.stops, answers);
      tracked.Add(scene.stops, updates);
    });
    first_seed += kind.count;
    const Figures alone = ReportedBounds(kind.name, Reported(kind.name, single.Sum()));
    const std::string name = kind.name + ", tracked";
    const Figures along = ReportedBounds(name, Reported(name, tracked.Sum()));
    past_single += alone.past_level;
    past_tracked += along.past_level;
    holds = holds && alone.fix_share >= kind.least_fix_share &&
            along.available_share >= kind.least_available &&
            alone.misleading + along.misleading <= kind.most_misleading &&
            alone.hazardous + along.hazardous == 0;
  }
  return holds && past_single <= 3 && past_tracked <= 3;
}

bool ForeignMapsGiveNoFix() {
  const std::vector<std::string> names = {"marked-road", "city-bend",     "on-ramp",
                                          "second-lap",  "moved-shadows", "autumn-avenue"};
  std::vector<Scene> scenes;
  scenes.reserve(names.size());
  for (const std::string& name : names) scenes.push_back({RealMap(name), RealDrive(name)});
  Tally tally;
  for (const Scene& own : scenes) {
    for (const Scene& other : scenes) {
      if (&own == &other) continue;
      const std::vector<Stop> stops = Transplanted(own.stops, other.stops);
      tally.Add(stops, LocalizeEach(other.map, stops));
    }
  }
  const Figures figures = Reported("each real drive on the five other drives' maps", tally.Sum());
  return figures.fixes == 0;
}

}  // namespace
}  // namespace groundlock::test

int main() {
  const bool generated = groundlock::test::GeneratedVisitsHold();
  return groundlock::test::ForeignMapsGiveNoFix() && generated ? 0 : 1;
}
