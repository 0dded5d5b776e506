// Prints the tables on surveys of docs/accuracy.md. The arguments choose among them.
#include <map>

#include "absl/strings/str_format.h"
#include "groundlock/core/mapping/mount_calibration.h"
#include "groundlock/core/simulation/noise.h"
#include "groundlock/tests/support/faulty_surveys.h"

namespace groundlock::test {
namespace {

constexpr int kSeeds = 5;

// Answers from several maps, judged as one drive.
struct Pool {
  std::vector<Stop> stops;
  std::vector<Localization> answers;
  double worst_median_m = 0;

  void Add(const GroundMap& map, const std::vector<Stop>& drive) {
    const std::vector<Localization> found = LocalizeEach(map, drive);
    worst_median_m = std::max(worst_median_m, Judge(drive, found).median_m);
    for (const Stop& stop : drive) stops.push_back({.truth = stop.truth});
    answers.insert(answers.end(), found.begin(), found.end());
  }

  double ShareOfFixesInEllipse() const {
    double fixes = 0;
    double inside = 0;
    for (size_t i = 0; i < stops.size(); ++i) {
      const std::optional<Estimate>& estimate = answers[i].estimate;
      if (answers[i].status != FixStatus::kFix || !estimate) continue;
      ++fixes;
      inside += PositionChiSquare(estimate->pose, stops[i].truth, estimate->covariance) < 5.991;
    }
    return inside / fixes;
  }

  void Print(const std::string& name) const {
    const Figures figures = Judge(stops, answers);
    absl::PrintF("| %s | %.3f | %.3f | %.3f | %.0f%% | %.1f%% | %d |\n", name, figures.median_m,
                 worst_median_m, figures.p95_m, 100 * figures.fix_share,
                 100 * ShareOfFixesInEllipse(), figures.misleading);
    for (size_t i = 0; i < stops.size(); ++i) {
      const std::optional<Estimate>& estimate = answers[i].estimate;
      if (!estimate || Judge({stops[i]}, std::vector{answers[i]}).misleading == 0) continue;
      const Pose miss = Between(stops[i].truth, estimate->pose);
      absl::FPrintF(stderr, "Frame %d misleads by %.2f m ahead and %.2f m to the left\n", i, miss.x,
                    miss.y);
    }
  }
};

void PrintHeader() {
  absl::PrintF(
      "| Map | Median, m | Worst map's median, m | 95th percentile, m | Fixes | Fixes in their "
      "95%% ellipse | Misleading |\n|---|---|---|---|---|---|---|\n");
}

void PrintOne(const std::string& name, const GroundMap& map, const std::vector<Stop>& drive) {
  Pool pool;
  pool.Add(map, drive);
  pool.Print(name);
}

void PublishedPoses() {
  PrintHeader();
  for (const std::string name : {"marked-road", "on-ramp", "city-bend", "second-lap"}) {
    const TestSurvey survey = RealSurvey(name);
    const std::vector<Stop> drive = RealDrive(name);
    PrintOne(name, survey.Map(), drive);
    PrintOne(name + ", `--no-align`", survey.Map({.align = false}), drive);
  }
}

void NoisyPoses() {
  PrintHeader();
  for (const std::string name : {"marked-road", "on-ramp"}) {
    const TestSurvey survey = RealSurvey(name);
    const std::vector<Stop> drive = RealDrive(name);
    for (const auto& [metres, degrees] : {std::pair{0.1, 0.5}, {0.3, 1.0}, {1.0, 2.0}}) {
      Pool pool;
      for (int seed = 1; seed <= kSeeds; ++seed) {
        pool.Add(Jittered(survey, metres, degrees, seed).Map(), drive);
      }
      pool.Print(absl::StrFormat("%s, %g m and %g°", name, metres, degrees));
    }
  }
}

void Loop() {
  const Road road({.length_m = 2048, .loop = true});
  const GroundMap true_map = road.Map();
  TestSurvey laps = GeneratedSurvey(road, {.seed = 1, .frames = 700});
  laps.Append(GeneratedSurvey(road, {.seed = 2, .frames = 700}), /*same_pass=*/true);
  const std::vector<Stop> third =
      GeneratedDrive(road, GenerateDrive(road, {.seed = 3, .frames = 200}));
  PrintHeader();
  Pool all;
  for (int seed = 1; seed <= kSeeds; ++seed) {
    const TestSurvey survey = Wandering(laps, 1, 10 * seed);
    const MapPlan plan = survey.Plan();
    const GroundMap map = survey.MapBy(plan);
    std::vector<double> sigmas;
    for (const auto& [region, error] : plan.placement.regions) sigmas.push_back(error.position_m);
    PrintOne(absl::StrFormat(
                 "draw %d: placed to %.2f m, %.1f%% stray paint", seed, Quantile(sigmas, 0.5),
                 100 * ShareOfStrayPaint(map, plan.alignment.frames, true_map, survey.truth)),
             map, third);
    all.Add(map, third);
  }
  all.Print("all draws");
}

void Suns() {
  const auto road_at = [](double hour, uint64_t parking) {
    return Road({.length_m = 250, .visit = Visit{.hour = hour, .parking = parking}});
  };
  std::vector<Stop> later;
  for (const double hour : {9.5, 13.0, 16.5}) {
    const Road road = road_at(hour, later.size() + 10);
    for (Stop& stop : GeneratedDrive(road, GenerateDrive(road, {later.size() + 10, 60}))) {
      later.push_back(std::move(stop));
    }
  }
  PrintHeader();
  TestSurvey all;
  uint64_t seed = 1;
  for (const double hour : {9, 12, 15}) {
    const TestSurvey pass = GeneratedSurvey(road_at(hour, seed), {.seed = seed, .frames = 125});
    PrintOne(absl::StrFormat("one pass, at %g:00", hour), pass.Map(), later);
    all.Append(pass);
    ++seed;
  }
  PrintOne("all three", all.Map(), later);
}

void Mounts() {
  absl::PrintF("| Drive | Height, m | Pitch, ° | Roll, ° | Yaw, ° |\n|---|---|---|---|---|\n");
  for (const std::string name : {"marked-road", "on-ramp", "city-bend", "second-lap"}) {
    const TestSurvey survey = RealSurvey(name);
    const absl::StatusOr<MountEstimate> found = CalibrateMount(survey.frames, survey.Loader());
    if (!found.ok()) {
      absl::PrintF("| %s | %s | | | |\n", name, found.status().message());
      continue;
    }
    const Mount median = MedianMount(survey);
    const Mount& mount = found->mount;
    const MountError& sigma = found->sigma;
    const auto angle = [](double error, double spread) {
      return absl::StrFormat("%+.2f ± %.2f", Degrees(error), Degrees(spread));
    };
    absl::PrintF("| %s | %+.3f ± %.3f | %s | %s | %s |\n", name, mount.height_m - median.height_m,
                 mount.height_m * sigma.rise,
                 angle(mount.pitch_rad - median.pitch_rad, sigma.pitch_rad),
                 angle(mount.roll_rad - median.roll_rad, sigma.roll_rad),
                 angle(mount.yaw_rad, sigma.yaw_rad));
  }
}

// Each fault is in about one survey in four, in either direction.
Faults MixedFaults(Dice& dice) {
  const auto maybe = [&](double least, double most) {
    return dice.Uniform(0, 1) < 0.25 ? dice.Uniform(least, most) : 0;
  };
  const auto either_way = [&](double least, double most) {
    return std::copysign(maybe(least, most), dice.Uniform(-1, 1));
  };
  Faults faults = {.bonnet = maybe(0.1, 0.3),
                   .caption = maybe(0.04, 0.08),
                   .reflections = maybe(10, 30),
                   .readout_s = maybe(0.01, 0.03),
                   .focal = either_way(0.03, 0.15),
                   .sigma_m = std::exp(dice.Uniform(std::log(0.03), 0)),
                   .clock_s = either_way(0.03, 0.3),
                   .step_m = either_way(0.5, 2),
                   .stop_frames = static_cast<int>(maybe(10, 40))};
  if (faults.step_m == 0) faults.jump_m = either_way(3, 8);
  faults.headlights = maybe(1, 2) > 1.6;
  return faults;
}

void Placement() {
  constexpr uint64_t kSurveys = 50;
  std::vector<SquareError> squares;
  int refused = 0;
  constexpr uint64_t kFirstSeed = 201;  // those below served in development
  for (uint64_t seed = kFirstSeed; seed < kFirstSeed + kSurveys; ++seed) {
    Dice dice(Mix(seed, 20));
    const Faults faults = MixedFaults(dice);
    const TestSurvey survey =
        FaultySurvey(Road({.seed = seed, .length_m = 128, .loop = seed % 2 == 0}),
                     {.seed = seed, .frames = 56, .speed_swing = dice.Uniform(0.2, 0.5)}, faults);
    const absl::StatusOr<BuiltMap> built =
        Build(survey, {.cleaning = {.readout_s = faults.readout_s}, .makes_cells = false});
    if (!built.ok()) {
      absl::FPrintF(stderr, "Survey %d is refused: %s\n", seed, built.status().message());
      ++refused;
      continue;
    }
    const std::vector<SquareError> own = SquareErrors(survey, *built);
    const SquareError worst = std::ranges::max(own, {}, &SquareError::error_m);
    const SequenceFaults& found = built->plan.alignment.sequences.front().faults;
    absl::FPrintF(
        stderr,
        "Survey %d: %d of %d inside; worst %.2f m, stating %.2f; receiver %.2f m, step %.1f, jump "
        "%.1f; clock %.3f s, found %.3f +/- %.3f; focal %.3f, found %.3f +/- %.3f\n",
        seed, std::ranges::count_if(own, &SquareError::IsInEllipse), own.size(), worst.error_m,
        worst.stated_m, faults.sigma_m, faults.step_m, faults.jump_m, faults.clock_s,
        found.clock.value, found.clock.sigma, faults.focal, std::expm1(found.focal.value),
        found.focal.sigma);
    squares.insert(squares.end(), own.begin(), own.end());
  }
  absl::PrintF(
      "| Surveys | Refused | Squares | In their 95%% ellipse |\n|---|---|---|---|\n| %d | %d | %d "
      "| %.1f%% |\n",
      kSurveys, refused, squares.size(),
      100.0 * std::ranges::count_if(squares, &SquareError::IsInEllipse) / squares.size());
}

int Run(std::vector<std::string> names) {
  const std::map<std::string, void (*)()> tables = {{"published", PublishedPoses},
                                                    {"noisy", NoisyPoses},
                                                    {"loop", Loop},
                                                    {"suns", Suns},
                                                    {"mounts", Mounts},
                                                    {"placement", Placement}};
  if (names.empty()) names = {"published", "noisy", "loop", "suns", "mounts", "placement"};
  for (const std::string& name : names) {
    if (!tables.contains(name)) {
      absl::FPrintF(stderr,
                    "Usage: survey_accuracy [published|noisy|loop|suns|mounts|placement]...\n");
      return 2;
    }
    absl::PrintF("\n%s\n\n", name);
    tables.at(name)();
  }
  return 0;
}

}  // namespace
}  // namespace groundlock::test

int main(int argc, char** argv) {
  try {
    return groundlock::test::Run({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    absl::FPrintF(stderr, "%s\n", error.what());
    return 1;
  }
}
