// The integrity figures that take too many frames for a test. Fails when one misses its bound.

#include "groundlock/tests/support/figures.h"
#include "groundlock/tests/support/second_visits.h"

namespace groundlock::test {
namespace {

bool GeneratedVisitsHold() {
  Tally single;
  Tally tracked;
  for (int seed = 1; seed <= 50; ++seed) {
    const auto [map, stops] = GeneratedSecondVisit(seed, 100);
    single.Add(stops, LocalizeEach(map, stops));
    if (seed <= 10) tracked.Add(stops, TrackAlong(map, stops));
  }
  const Figures figures = Reported("generated second visits", single.Sum());
  const Figures along = Reported("generated second visits, tracked", tracked.Sum());
  return 1000 * figures.misleading <= figures.frames && figures.fix_share >= 0.7 &&
         1000 * along.misleading <= along.frames;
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
  return 1000 * figures.fixes <= 2 * figures.frames;
}

}  // namespace
}  // namespace groundlock::test

int main() {
  const bool generated = groundlock::test::GeneratedVisitsHold();
  return groundlock::test::ForeignMapsGiveNoFix() && generated ? 0 : 1;
}
