// groundlock beside what a user would otherwise write. The standard request is a real frame
// (a generated one where the real drives are absent) searched over 2 m and 4 degrees each way.

#include <benchmark/benchmark.h>
#include <malloc.h>
#include <tbb/task_arena.h>

#include <chrono>
#include <cstdio>
#include <numeric>
#include <opencv2/imgproc.hpp>
#include <random>

#include "groundlock/client/sdk/client.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/scoring/correlation.h"
#include "groundlock/core/search/scan/window_scorer.h"
#include "groundlock/core/simulation/noise.h"
#include "groundlock/tests/bench/multiply_add_peak.h"
#include "groundlock/tests/bench/ratio_report.h"
#include "groundlock/tests/support/figures.h"
#include "groundlock/tests/support/reference_scores.h"
#include "groundlock/tests/support/server_process.h"
#include "hwy/targets.h"

namespace groundlock::bench {
namespace {

using benchmark::State;

constexpr int kRows = 145;  // tiles
constexpr int kCols = 100;
constexpr int kSide = 41;  // positions
constexpr int kHeadings = 17;

struct Scene {
  GroundMap map;
  std::vector<test::Stop> stops;
};

Scene LoadScene(const std::string& drive) {
  if (test::HasData()) return {test::RealMap(drive), test::RealDrive(drive)};
  std::fprintf(stderr, "No real drives in %s; generating a road.\n", test::DataPath("").c_str());
  const Road road({.length_m = 70});
  return {road.Map(), test::GeneratedDrive(road, GenerateDrive(road, {.frames = 24}))};
}

const Scene& Standard() {
  static const Scene scene = LoadScene("marked-road");
  return scene;
}
const Scene& SecondLap() {
  static const Scene scene = LoadScene("second-lap");
  return scene;
}

Raster RandomRaster(int cols, int rows, float least, float most) {
  static std::mt19937 random(1);
  return Raster::Of(cols, rows,
                    [&](int) { return std::uniform_real_distribution(least, most)(random); });
}

// Only matchTemplate is timed: turning the template for each heading is left out, in OpenCV's
// favour.
void OpenCv(State& state, int mode) {
  Raster patch = RandomRaster(kCols + kSide - 1, kRows + kSide - 1, 0, 255);
  Raster tiles = RandomRaster(kCols, kRows, 0, 255);
  Raster weights = RandomRaster(kCols, kRows, 0.1F, 1);
  const auto mat = [](Raster& raster) {
    return cv::Mat(raster.rows(), raster.cols(), CV_32F, raster.Row(0));
  };
  cv::Mat scores;
  while (state.KeepRunning()) {
    for (int i = 0; i < kHeadings; ++i)
      cv::matchTemplate(mat(patch), mat(tiles), scores, mode, mat(weights));
  }
}

enum class Asking { kStandard, kTracked, kPlainReceiver, kNoPrior };

struct Workload {
  const Scene& (*load)();
  Asking asking = Asking::kStandard;
  Method method = Method::kGip2d;
  double quantile = -1;  // of the frames' times, in place of their mean
  bool cold = false;     // the first drive after the server's start, which fills the map's cache
};

// The server's seconds for each frame.
std::vector<double> Drive(const sdk::Client& client, const Workload& work) {
  const std::vector<test::Stop>& stops = work.load().stops;
  std::vector<double> seconds;
  sdk::TrackSession track = client.Track({stops.front().query.prior.value_or(Pose{})});
  Dice dice(1);
  for (const auto& [query, odometry, truth, time_s, gnss] : stops) {
    sdk::LocalizeRequest request{query.views, query.prior.value_or(Pose{}), {}, {{work.method}}};
    if (work.asking == Asking::kNoPrior) request.prior = sdk::WholeMap();
    if (work.asking == Asking::kPlainReceiver) {
      request.window = {25, 25, Radians(20)};
      request.prior = Pose{truth.x + dice.Uniform(-20, 20), truth.y + dice.Uniform(-20, 20),
                           truth.yaw + Radians(dice.Uniform(-15, 15))};
    }
    seconds.push_back(
        work.asking == Asking::kTracked
            ? track.Update({.odometry = {odometry}, .views = query.views, .time_s = time_s})
                  .value()
                  .times.total
            : client.Localize(request).value().times.total);
  }
  return seconds;
}

// The real server's own time, from taking a call to answering it, on one thread. One iteration is
// the whole drive.
void Server(State& state, const Workload& work) {
  const test::ScratchDir dir;
  if (!SaveMap(work.load().map, dir.Path("map.tif")).ok())
    return state.SkipWithError("cannot write the map");
  const test::ServerProcess server({"--map", dir.Path("map.tif"), "--threads", "1"});
  const sdk::Client client =
      sdk::Client::Connect({.servers = {server.address()}, .deadline = std::chrono::seconds(10)})
          .value();
  if (!work.cold) Drive(client, {work.load});
  while (state.KeepRunning()) {
    const std::vector<double> seconds = Drive(client, work);
    const double mean = std::accumulate(seconds.begin(), seconds.end(), 0.0) / std::ssize(seconds);
    state.SetIterationTime(work.quantile < 0 ? mean : test::Quantile(seconds, work.quantile));
    state.counters["mean_ms"] = 1e3 * mean;
    state.counters["median_ms"] = 1e3 * test::Quantile(seconds, 0.5);
    state.counters["slowest_ms"] = 1e3 * test::Quantile(seconds, 1);
  }
}

// A 145 x 100 view that fills the same patch as OpenCV's template.
Captures RandomView(Method method) {
  const Raster grey = RandomRaster(kCols, kRows, 0, 255);
  const View view{{{.fx = 707, .fy = 707}, {1.65, Radians(1)}},
                  {{0.1, 5.5, kRows, kCols}, {grey.Row(0), grey.Row(kRows)}}};
  return {method,
          {view.camera.mount},
          {RawCapture(AddNoiseModel(view, {.n0 = 900, .intrinsic_variance = 64}), method)}};
}

// Just large enough for that view at each of the poses.
MapLevel RandomMap() {
  return {{{3, -8.5}, 0.1},
          RawSignal(RandomRaster(196, 171, 1, 255), RandomRaster(196, 171, 1, 1))};
}

// All 17 x 41 x 41 poses, with turning the view for each heading.
void Exhaustive(State& state) {
  const Captures captures = RandomView(Method::kGip2d);
  const MapLevel map = RandomMap();
  const Checkpoint none;
  WorkBudget budget(none, false);
  while (state.KeepRunning()) {
    const WindowScorer scorer(captures, map, 0, kSide);
    for (int i = 0; i < kHeadings; ++i) {
      benchmark::DoNotOptimize(
          scorer.Score({{-2, -2, Radians(0.5 * i - 4)}, {{}}}, kSide, kSide, budget));
    }
  }
}

// The time is for one candidate.
void Enmi2d(State& state, int bins) {
  const Captures captures = RandomView(Method::kEnmi2d);
  const MapLevel map = RandomMap();
  const Checkpoint none;
  WorkBudget budget(none, false);
  const WindowScorer scorer(captures, map, bins, kSide);
  while (state.KeepRunningBatch(kSide * kSide)) {
    benchmark::DoNotOptimize(scorer.Score({{-2, -2, 0}, {{}}}, kSide, kSide, budget));
  }
}

void LiteralEnmi2d(State& state, int bins, bool with_posteriors) {
  const Raster grey = RandomRaster(kCols, 2 * kRows, 0, 255);
  const test::ReferenceCase tiles{{grey.Row(0), grey.Row(kRows)},
                                  std::vector<float>(kRows * kCols, 10),
                                  {grey.Row(kRows), grey.Row(2 * kRows)},
                                  {900, 64},
                                  bins};
  const std::vector<test::Distribution> ready(kRows * kCols, test::Posterior(100, 4000, bins));
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(with_posteriors ? test::ReferenceScore(Method::kEnmi2d, tiles)
                                             : test::NormalizedInformation(ready, ready));
  }
}

// The time is for a million multiply-adds. The kernel's padding does not count as work.
void MultiplyAdds(State& state, int64_t target, bool kernel) {
  if ((hwy::SupportedTargets() & target) == 0) return state.SkipWithError("not on this CPU");
  hwy::SetSupportedTargetsForTest(target);
  // As in the transform of one heading's tiles.
  const Raster tiles = RandomRaster(kRows, kCols, 0.1F, 1);
  const Raster waves = RandomRaster(224, kRows, -1, 1);
  Raster spectra(waves.cols(), tiles.rows());
  while (state.KeepRunning()) {
    const auto start = std::chrono::steady_clock::now();
    double count = tiles.size() * waves.cols();
    if (kernel) {
      AddProduct(tiles, waves, 0, spectra);
    } else {
      count = static_cast<double>(RunMultiplyAdds());
    }
    state.SetIterationTime(
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() * 1e6 /
        count);
  }
  hwy::SetSupportedTargetsForTest(0);
}

void NoPrior(State& state, int threads) {
  Query query = Standard().stops[10].query;
  query.prior.reset();
  tbb::task_arena arena(threads);
  while (state.KeepRunning())
    arena.execute([&] { benchmark::DoNotOptimize(Localize(Standard().map, query)); });
}

// The camera looks down far enough for the road to fill most of the frame.
void Tile1080p(State& state, Encoding encoding) {
  const Tiler tiler =
      Tiler::Create({{1920, 1080, 1400, 1400, 959.5, 539.5}, {1.65, Radians(15)}}).value();
  const Image frame{1920, 1080, encoding,
                    std::vector<uint8_t>(1920 * 1080 * BytesPerPixel(encoding), 99)};
  while (state.KeepRunning()) benchmark::DoNotOptimize(tiler.Tile(frame.View()));
}

template <typename Function, typename... Arguments>
benchmark::internal::Benchmark* Add(const std::string& name, Function function,
                                    Arguments... arguments) {
  return benchmark::RegisterBenchmark(name.c_str(), function, arguments...)
      ->Unit(benchmark::kMillisecond);
}

std::vector<Ratio> Register() {
  Add("opencv_ccoeff_normed", OpenCv, cv::TM_CCOEFF_NORMED);
  std::vector<Ratio> ratios;
  for (const auto& [name, work] : std::vector<std::pair<std::string, Workload>>{
           {"second_lap", {SecondLap}},
           {"second_lap_first_drive", {.load = SecondLap, .cold = true}},
           {"second_lap_tracked", {SecondLap, Asking::kTracked}},
           {"second_lap_slowest", {.load = SecondLap, .quantile = 1}},
           {"second_lap_tracked_slowest", {SecondLap, Asking::kTracked, Method::kGip2d, 1}},
           {"second_lap_25_m_20_deg", {SecondLap, Asking::kPlainReceiver}},
           {"marked_road_median", {.load = Standard, .quantile = 0.5}},
           {"marked_road_no_prior_median", {Standard, Asking::kNoPrior, Method::kGip2d, 0.5}},
           {"marked_road_enmi2d", {.load = Standard, .method = Method::kEnmi2d}}}) {
    Add(name, Server, work)->UseManualTime()->Iterations(1);
    ratios.push_back(
        {name + ": the server's time, against TM_CCOEFF_NORMED", "opencv_ccoeff_normed", name});
  }
  Add("opencv_sqdiff", OpenCv, cv::TM_SQDIFF);
  Add("exhaustive_distance", Exhaustive);
  Add("no_prior_1_thread", NoPrior, 1)->UseRealTime();
  Add("no_prior_2_threads", NoPrior, 2)->UseRealTime();
  Add("tile_1080p_mono8", Tile1080p, Encoding::kMono8);
  Add("tile_1080p_rgb8", Tile1080p, Encoding::kRgb8);
  ratios.push_back({"the exhaustive weighted distance, against TM_SQDIFF", "opencv_sqdiff",
                    "exhaustive_distance"});
  ratios.push_back(
      {"two threads against one, with no prior", "no_prior_1_thread", "no_prior_2_threads"});

  for (const int bins : {16, 32}) {
    const std::string name = "enmi2d_" + std::to_string(bins) + "_bins";
    Add(name, Enmi2d, bins)->Unit(benchmark::kMicrosecond);
    Add(name + "_literal", LiteralEnmi2d, bins, true);
    Add(name + "_literal_joint", LiteralEnmi2d, bins, false);
    ratios.push_back(
        {name + " for each candidate, against the literal reference", name + "_literal", name});
    ratios.push_back(
        {name + ", against the reference's double loop alone", name + "_literal_joint", name});
  }
  for (const auto& [name, target] :
       {std::pair<std::string, int64_t>{"avx512", HWY_AVX3}, {"avx2", HWY_AVX2}}) {
    for (const bool kernel : {false, true}) {
      Add(name + (kernel ? "_kernel" : "_peak"), MultiplyAdds, target, kernel)
          ->UseManualTime()
          ->Iterations(200)
          ->Unit(benchmark::kMicrosecond);
    }
    ratios.push_back({"the correlation kernel's share of the " + name + " peak", name + "_peak",
                      name + "_kernel"});
  }
  return ratios;
}

}  // namespace
}  // namespace groundlock::bench

int main(int argc, char** argv) {
  // As in the server, and for the peers too: freed memory is kept, not faulted in again.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  cv::setNumThreads(1);
  return groundlock::bench::RunAndCompare(argc, argv, groundlock::bench::Register());
}
