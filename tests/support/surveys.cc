#include "groundlock/tests/support/surveys.h"

#include <tbb/parallel_for.h>

#include <stdexcept>

#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/simulation/noise.h"
#include "groundlock/tests/support/test_data.h"

namespace groundlock::test {
namespace {

template <typename T>
T OrThrow(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

std::vector<double> ZeroMeanNoise(size_t count, double sigma, Dice& dice) {
  std::vector<double> noise(count);
  double mean = 0;
  for (double& value : noise) mean += (value = dice.Gaussian(sigma)) / static_cast<double>(count);
  for (double& value : noise) value -= mean;
  return noise;
}

// Whether `map` has paint within `cells` tenths of a metre of a point.
bool PaintNear(const GroundMap& map, const Pose& pose, const Pose& at, int cells, int grey) {
  for (int x = -cells; x <= cells; ++x) {
    for (int y = -cells; y <= cells; ++y) {
      if (GreyAt(map, Compose(pose, {at.x + 0.1 * x, at.y + 0.1 * y})) > grey) return true;
    }
  }
  return false;
}

}  // namespace

ImageLoader TestSurvey::Loader() const {
  return [this](size_t index) { return std::optional(SurveyImage{images[index]}); };
}

MapPlan TestSurvey::Plan(const MappingOptions& options) const {
  return OrThrow(PlanMap(frames, Loader(), options));
}

GroundMap TestSurvey::MapBy(const MapPlan& plan) const { return OrThrow(MakeMap(plan, Loader())); }

GroundMap TestSurvey::Map(const MappingOptions& options) const {
  return OrThrow(MakeMap(frames, Loader(), options));
}

void TestSurvey::Append(const TestSurvey& more, bool same_pass) {
  const int pass = frames.empty() ? 0 : frames.back().pass + (same_pass ? 0 : 1);
  for (const SurveyFrame& frame : more.frames) frames.emplace_back(frame).pass = pass;
  truth.insert(truth.end(), more.truth.begin(), more.truth.end());
  images.insert(images.end(), more.images.begin(), more.images.end());
}

void TestSurvey::StateSigma(double metres, double degrees) {
  for (SurveyFrame& frame : frames) {
    frame.position_sigma_m = metres;
    frame.yaw_sigma_rad = Radians(degrees);
  }
}

TestSurvey RealSurvey(const std::string& name) {
  const std::string folder = DataPath("data/drives/" + name + "/");
  const Drive drive =
      OrThrow(Drive::Load({.camera = {folder + "camera.yaml"}, .frames = folder + "survey.csv"}));
  TestSurvey survey;
  for (const Frame& frame : drive.frames()) {
    survey.truth.push_back(drive.truth()[survey.frames.size()].value_or(Pose{NAN}));
    survey.frames.push_back(
        {.camera = drive.CameraOf(frame), .pose = survey.truth.back(), .time_s = frame.time_s});
    survey.images.push_back(OrThrow(drive.Read(frame)).image);
  }
  return survey;
}

Mount MedianMount(const TestSurvey& survey) {
  Mount mount = survey.frames.front().camera.mount;
  for (double Mount::*part : {&Mount::height_m, &Mount::pitch_rad, &Mount::roll_rad}) {
    std::vector<double> values;
    values.reserve(survey.frames.size());
    for (const SurveyFrame& frame : survey.frames) values.push_back(frame.camera.mount.*part);
    mount.*part = Quantile(values, 0.5);
  }
  return mount;
}

TestSurvey GeneratedSurvey(const Road& road, const DriveOptions& options, const Camera& camera,
                           const std::function<Conditions(size_t)>& conditions) {
  const std::vector<DriveStep> steps = GenerateDrive(road, options);
  TestSurvey survey{.images = std::vector<Image>(steps.size())};
  for (const DriveStep& step : steps) {
    survey.frames.push_back({camera, step.shot.pose});
    survey.truth.push_back(step.shot.pose);
  }
  const Renderer renderer(road, camera);
  tbb::parallel_for(size_t{0}, steps.size(), [&](size_t i) {
    survey.images[i] = renderer.Render(steps[i].shot, conditions ? conditions(i) : Conditions());
  });
  return survey;
}

TestSurvey Jittered(TestSurvey survey, double metres, double degrees, uint64_t seed) {
  Dice dice(seed);
  const size_t count = survey.frames.size();
  const std::vector<double> east = ZeroMeanNoise(count, metres, dice);
  const std::vector<double> north = ZeroMeanNoise(count, metres, dice);
  const std::vector<double> turn = ZeroMeanNoise(count, Radians(degrees), dice);
  const Mount mount = MedianMount(survey);
  for (size_t i = 0; i < count; ++i) {
    SurveyFrame& frame = survey.frames[i];
    frame.pose = {frame.pose.x + east[i], frame.pose.y + north[i], frame.pose.yaw + turn[i]};
    frame.camera.mount = mount;
  }
  return survey;
}

TestSurvey Wandering(TestSurvey survey, double metres, uint64_t seed) {
  constexpr int kWaves = 12;
  Dice dice(seed);
  const std::vector<double> travelled = SequencesOf(survey.frames).front().travelled_m;
  for (double Pose::*axis : {&Pose::x, &Pose::y}) {
    for (int wave = 0; wave < kWaves; ++wave) {
      const double rate =
          2 * std::numbers::pi / std::exp(dice.Uniform(std::log(100), std::log(1000)));
      const double phase = dice.Uniform(0, 2 * std::numbers::pi);
      for (size_t i = 0; i < travelled.size(); ++i) {
        survey.frames[i].pose.*axis +=
            metres * std::sqrt(2.0 / kWaves) * std::sin(rate * travelled[i] + phase);
      }
    }
  }
  return Jittered(std::move(survey), 0.05, 0.3, seed + 1);
}

double MedianError(const std::vector<SurveyFrame>& frames, const std::vector<Pose>& truth) {
  std::vector<double> errors;
  errors.reserve(frames.size());
  for (size_t i = 0; i < frames.size(); ++i) errors.push_back(Distance(frames[i].pose, truth[i]));
  return Quantile(errors, 0.5);
}

int GreyAt(const GroundMap& map, const Pose& at) {
  const MapFrame& frame = map.frame();
  return map
      .Read(FloorToInt((at.x - frame.west) / frame.resolution_m),
            FloorToInt((frame.north - at.y) / frame.resolution_m), 1, 1)
      .intensity[0];
}

double ShareOfStrayPaint(const GroundMap& map, const std::vector<SurveyFrame>& frames,
                         const GroundMap& true_map, const std::vector<Pose>& truth) {
  constexpr int kPlain = 170;  // grey levels of paint, on asphalt of 92
  constexpr int kFaint = 140;
  double paint = 0;
  double stray = 0;
  for (size_t i = 0; i < frames.size(); ++i) {
    for (int step = -30; step <= 30; ++step) {
      const Pose at = {6, 0.1 * step};
      const int mapped = GreyAt(map, Compose(frames[i].pose, at));
      const bool real = GreyAt(true_map, Compose(truth[i], at)) > kPlain;
      paint += real ? 1 : 0;
      if (real && !PaintNear(map, frames[i].pose, at, 2, kFaint)) ++stray;
      if (mapped > kFaint && !PaintNear(true_map, truth[i], at, 2, kFaint - 25)) ++stray;
    }
  }
  return stray / paint;
}

}  // namespace groundlock::test
