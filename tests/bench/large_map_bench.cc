// Memory, load time and request latency on long road networks, through the product's own writer
// and loader. Arguments are lengths in kilometres (default: 100 1000). 1,000 km needs about 5 GB of
// memory, and 2.2 GB in TMPDIR while it runs.
#include <gdal_priv.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <tbb/global_control.h>
#include <tbb/info.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <ctime>
#include <filesystem>
#include <map>
#include <random>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/maps/map_reader.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/map/sheet_cache.h"
#include "groundlock/core/search/localize.h"

namespace groundlock {
namespace {

constexpr double kCell = 0.1;
constexpr double kHalfWidth = 10;
constexpr double kJunctionSpacing = 1000;
constexpr double kSmallMapKm = 0.2;
constexpr Point kSouthWest = {480'000, 5'400'000};
constexpr int kRequests = 300;
constexpr double kLeastFleetKm = 100;  // on which a fleet's vehicles are far apart

struct Street {
  Pose start;
  double length_m;
};

struct Network {
  std::vector<Street> streets;
  MapFrame frame;
};

template <typename T>
T OrExit(absl::StatusOr<T> result) {
  if (result.ok()) return *std::move(result);
  absl::FPrintF(stderr, "%s\n", result.status().message());
  std::exit(1);
}

void OrExit(const absl::Status& status) {
  if (!status.ok()) OrExit<int>(status);
}

// Junctions on a lattice, each moved so far that streets run in every direction.
Network LayOut(double km) {
  const int side = 1 + static_cast<int>(std::ceil(std::sqrt(km * 1000 / kJunctionSpacing / 2)));
  std::mt19937 random(1);
  std::uniform_real_distribution<double> within(0.05, 0.95);
  std::vector<std::vector<Point>> junctions(side, std::vector<Point>(side));
  for (int i = 0; i < side; ++i) {
    for (int j = 0; j < side; ++j) {
      junctions[i][j] = {kSouthWest.x + (j + within(random)) * kJunctionSpacing,
                         kSouthWest.y + (i + within(random)) * kJunctionSpacing};
    }
  }
  const int64_t cells =
      std::llround(side * kJunctionSpacing / kMapTileSide / kCell + 1) * kMapTileSide;
  Network network = {
      .frame = {kSouthWest.x, kSouthWest.y + cells * kCell, kCell, cells, cells, "EPSG:32632"}};
  double left_m = km * 1000;
  const auto join = [&](const Point& a, const Point& b) {
    const double length = std::min(left_m, std::hypot(b.x - a.x, b.y - a.y));
    if (length > 0)
      network.streets.push_back({{a.x, a.y, std::atan2(b.y - a.y, b.x - a.x)}, length});
    left_m -= length;
  };
  for (int i = 0; i < side; ++i) {
    for (int j = 0; j < side; ++j) {
      if (j + 1 < side) join(junctions[i][j], junctions[i][j + 1]);
      if (i + 1 < side) join(junctions[i][j], junctions[i + 1][j]);
    }
  }
  return network;
}

// From 0 to 15, with no repeating pattern.
int Speckle(int64_t col, int64_t row) {
  uint64_t bits = (col * 0x9E3779B97F4A7C15) ^ (row * 0xC2B2AE3D27D4EB4F);
  bits ^= bits >> 29;
  return static_cast<int>(bits * 0xBF58476D1CE4E5B9 >> 60);
}

void Paint(const Street& street, const MapFrame& frame, MapChunk& chunk) {
  const double c = std::cos(street.start.yaw);
  const double s = std::sin(street.start.yaw);
  for (int i = 0; i < chunk.rows * chunk.cols; ++i) {
    const int64_t col = chunk.col + i % kMapTileSide;
    const int64_t row = chunk.row + i / kMapTileSide;
    const double x = frame.west + (col + 0.5) * kCell - street.start.x;
    const double y = frame.north - (row + 0.5) * kCell - street.start.y;
    const double along = c * x + s * y;
    const double across = c * y - s * x;
    if (std::abs(across) > kHalfWidth || along < 0 || along > street.length_m) continue;
    const bool dash = std::abs(std::abs(across) - 1.75) < 0.1 && static_cast<int>(along) % 9 < 3;
    chunk.intensity[i] = dash ? 220 : 60 + Speckle(col, row) + 2 * Speckle(col / 5, row / 5);
    chunk.deviation[i] = 8 + Speckle(col / 3, row / 3) / 4;
  }
}

void WriteNetwork(const Network& network, const std::string& path) {
  const MapFrame& frame = network.frame;
  std::map<std::pair<int64_t, int64_t>, std::vector<const Street*>> tiles;
  for (const Street& street : network.streets) {
    for (int along = -1; along <= street.length_m + 1; ++along) {
      for (const double across : {-kHalfWidth - 1, 0.0, kHalfWidth + 1}) {
        const Point at = Transform(street.start, {1.0 * along, across});
        auto& streets = tiles[{(frame.north - at.y) / kCell / kMapTileSide,
                               (at.x - frame.west) / kCell / kMapTileSide}];
        if (streets.empty() || streets.back() != &street) streets.push_back(&street);
      }
    }
  }
  MapWriter writer = OrExit(MapWriter::Create(path, frame, /*has_deviation=*/true));
  const std::vector<uint8_t> blank(kMapTileSide * kMapTileSide);
  for (const auto& [tile, streets] : tiles) {
    MapChunk chunk = {tile.second * kMapTileSide,
                      tile.first * kMapTileSide,
                      kMapTileSide,
                      kMapTileSide,
                      blank,
                      blank};
    for (const Street* street : streets) Paint(*street, frame, chunk);
    OrExit(writer.Write(chunk));
  }
  OrExit(std::move(writer).Finish());
}

// What a camera at `truth` sees of `map`, with noise: 14.5 x 10 m in tiles of 10 cm.
View Look(const GroundMap& map, const Pose& truth, std::mt19937& random) {
  View view = {.camera = {{.fx = 707, .fy = 707}, {.height_m = 1.65}},
               .tiles = {.grid = {.tile_m = kCell, .near_m = 5.5, .rows = 145, .cols = 100}}};
  std::normal_distribution<float> noise(0, 3);
  for (int row = 0; row < view.tiles.grid.rows; ++row) {
    for (int col = 0; col < view.tiles.grid.cols; ++col) {
      const Point at = Transform(truth, view.tiles.grid.At(row + 0.5, col + 0.5));
      const MapChunk cell =
          map.Read(static_cast<int64_t>((at.x - map.frame().west) / kCell),
                   static_cast<int64_t>((map.frame().north - at.y) / kCell), 1, 1);
      view.tiles.values.push_back(std::clamp(cell.intensity[0] + noise(random), 0.0F, 255.0F));
    }
  }
  return view;
}

using Clock = std::chrono::steady_clock;

double SecondsSince(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

double MedianMs(std::vector<double> seconds) {
  std::ranges::sort(seconds);
  return 1000 * seconds[seconds.size() / 2];
}

Query QueryAt(const GroundMap& map, const Pose& truth, std::mt19937& random) {
  std::uniform_real_distribution<double> unit(-1, 1);
  const Pose prior = {truth.x + 1.5 * unit(random), truth.y + 1.5 * unit(random),
                      truth.yaw + Radians(3) * unit(random)};
  return {.views = {Look(map, truth, random)}, .prior = prior};
}

// Requests from all over one map. They are made up front, so that none finds its cells in the
// processor's cache just because it was made from them.
class Requests {
 public:
  Requests(const Network& network, const GroundMap& map) : map_(map) {
    std::mt19937 random(2);
    std::uniform_real_distribution<double> unit(-1, 1);
    for (int i = 0; i < kRequests; ++i) {
      const Street& street = network.streets[random() % network.streets.size()];
      const Pose truth = Compose(street.start, {street.length_m * (0.45 + 0.35 * unit(random))});
      queries_.push_back(QueryAt(map, truth, random));
      truths_.push_back(truth);
    }
  }

  // The second time finds its place in the map's cache, as a vehicle's next frame does.
  void RunTwice(int index) {
    Localization answer;
    for (std::vector<double>* seconds : {&first_seconds_, &again_seconds_}) {
      const Clock::time_point start = Clock::now();
      answer = OrExit(Localize(map_, queries_[index]));
      seconds->push_back(SecondsSince(start));
    }
    if (answer.estimate && Distance(answer.estimate->pose, truths_[index]) < 0.1) ++right_;
  }

  double first_ms() const { return MedianMs(first_seconds_); }
  double again_ms() const { return MedianMs(again_seconds_); }
  int right() const { return right_; }

 private:
  const GroundMap& map_;
  std::vector<Query> queries_;
  std::vector<Pose> truths_;
  std::vector<double> first_seconds_;
  std::vector<double> again_seconds_;
  int right_ = 0;
};

// The mean processor time of a frame, in ms, for vehicles that are spread evenly over the streets,
// and take turns. Each goes 1.5 m between its frames, and its first frame does not count.
double FleetFrameMs(const Network& network, const GroundMap& map, int vehicles, int frames) {
  constexpr double kStepM = 1.5;
  const double ahead_m = frames * kStepM + 25;  // which a vehicle needs of its street
  const auto starts_m = [&](const Street& at) { return std::max(at.length_m - ahead_m, 0.0); };
  double total_m = 0;
  for (const Street& street : network.streets) total_m += starts_m(street);
  std::vector<Pose> fleet;
  double along_m = total_m / vehicles / 2;
  for (const Street& street : network.streets) {
    for (; along_m < starts_m(street); along_m += total_m / vehicles) {
      fleet.push_back(Compose(street.start, {along_m}));
    }
    along_m -= starts_m(street);
  }
  std::mt19937 random(3);
  std::clock_t spent = 0;
  for (int frame = 0; frame <= frames; ++frame) {
    for (const Pose& start : fleet) {
      const Query query = QueryAt(map, Compose(start, {frame * kStepM}), random);
      const std::clock_t before = std::clock();
      OrExit(Localize(map, query));
      if (frame > 0) spent += std::clock() - before;
    }
  }
  return 1000.0 * spent / CLOCKS_PER_SEC / frames / vehicles;
}

// With the cache that a map has by itself. A server's is larger, if its budget allows.
void CompareFleets(const Network& network, const GroundMap& map) {
  constexpr int kFew = 40;
  constexpr int kMany = 380;
  const auto frame_ms = [&](int vehicles, int frames) {
    const int64_t most_bytes = map.cache().most_bytes();
    for (const int64_t bytes : {int64_t{0}, most_bytes}) map.cache().SetMostBytes(bytes);
    return FleetFrameMs(network, map, vehicles, frames);
  };
  const double few_ms = frame_ms(kFew, 12);
  const double many_ms = frame_ms(kMany, 3);
  const double bytes_a_cell =
      1.0 * (map.memory_bytes() + map.cache().most_bytes()) / map.covered_cells();
  absl::PrintF(
      "  a frame of %d vehicles %.2f ms, %.2f times that of %d (wanted: under 2)\n"
      "  their cache    %.0f of %.0f MB; with it full, the map takes %.2f bytes a cell (wanted: "
      "up to 4)\n",
      kMany, many_ms, many_ms / few_ms, kFew, map.cache().bytes() / 1e6,
      map.cache().most_bytes() / 1e6, bytes_a_cell);
  if (many_ms >= 2 * few_ms || bytes_a_cell > 4) {
    OrExit(absl::OutOfRangeError("a fleet costs more than is wanted"));
  }
}

// The least that a loader can do on one thread: GDAL decodes each stored tile, and it is dropped.
double BareDecodingSeconds(const std::string& path) {
  const Clock::time_point start = Clock::now();
  const GDALDatasetUniquePtr dataset(GDALDataset::Open(path.c_str(), GDAL_OF_RASTER));
  if (!dataset) OrExit(absl::DataLossError(path + " does not open"));
  std::vector<uint8_t> cells(kMapTileSide * kMapTileSide);
  for (int row = 0; row * kMapTileSide < dataset->GetRasterYSize(); ++row) {
    for (int col = 0; col * kMapTileSide < dataset->GetRasterXSize(); ++col) {
      const std::string tile = absl::StrFormat("BLOCK_OFFSET_%d_%d", col, row);
      if (dataset->GetRasterBand(1)->GetMetadataItem(tile.c_str(), "TIFF") == nullptr) continue;
      for (GDALRasterBand* band : dataset->GetBands()) {
        if (band->ReadBlock(col, row, cells.data()) == CE_None) continue;
        OrExit(absl::DataLossError(path + " does not decode"));
      }
    }
  }
  return SecondsSince(start);
}

void CompareLoading(const std::string& path, double all_cores_s) {
  const Clock::time_point start = Clock::now();
  OrExit(LoadMap(path, {.threads = 1}));
  const double one_thread_s = SecondsSince(start);
  const double bare_s = BareDecodingSeconds(path);
  absl::PrintF(
      "  GDAL's bare decoding on one thread %.1f s; the load takes %.2f times that on %d cores, "
      "and %.2f times on one\n",
      bare_s, all_cores_s / bare_s, tbb::info::default_concurrency(), one_thread_s / bare_s);
}

// Returns the seconds that the load took.
double Measure(double km, const std::string& path, const std::string& small_path) {
  const Clock::time_point start = Clock::now();
  const GroundMap map = OrExit(LoadMap(path)).map;
  const double seconds = SecondsSince(start);
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  const double resident = 1024.0 * usage.ru_maxrss;
  const auto cells = static_cast<double>(map.covered_cells());

  const tbb::global_control one_thread(tbb::global_control::max_allowed_parallelism, 1);
  const GroundMap small_map = OrExit(LoadMap(small_path)).map;
  Requests large(LayOut(km), map);
  Requests small(LayOut(kSmallMapKm), small_map);
  // Taking turns exposes both to the same background load.
  for (int i = 0; i < kRequests; ++i) {
    large.RunTwice(i);
    small.RunTwice(i);
  }
  absl::PrintF(
      "%g km: %.0f million cells in a box of %.0f km, a file of %.0f MB\n"
      "  peak resident  %.0f MB, %.2f bytes a cell (3 bytes a cell plus 200 MB is %.0f MB)\n"
      "  load           %.1f s, %.1f ms a km\n"
      "  median latency %.2f ms, %.2f times a %g km map's %.2f ms; within 0.1 m: %d and %d of %d\n"
      "  at a new place %.2f ms, %.2f times that\n",
      km, cells / 1e6, map.frame().cols * kCell / 1000, std::filesystem::file_size(path) / 1e6,
      resident / 1e6, resident / cells, 3 * cells / 1e6 + 200, seconds, 1000 * seconds / km,
      large.again_ms(), large.again_ms() / small.again_ms(), kSmallMapKm, small.again_ms(),
      large.right(), small.right(), kRequests, large.first_ms(),
      large.first_ms() / large.again_ms());
  if (km >= kLeastFleetKm) CompareFleets(LayOut(km), map);
  return seconds;
}

// A process of its own gives each step a peak of memory that is its own.
bool InChild(const std::function<void()>& work) {
  const pid_t child = fork();
  if (child == 0) {
    work();
    std::exit(0);
  }
  int status = 1;
  return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

bool Run(double km) {
  const std::filesystem::path folder =
      std::filesystem::temp_directory_path() / absl::StrFormat("groundlock-bench-%d", getpid());
  std::filesystem::create_directory(folder);
  const std::string large = folder / "large.tif";
  const std::string small = folder / "small.tif";
  const bool done = InChild([&] {
                      WriteNetwork(LayOut(km), large);
                      WriteNetwork(LayOut(kSmallMapKm), small);
                    }) &&
                    InChild([&] { CompareLoading(large, Measure(km, large, small)); });
  std::filesystem::remove_all(folder);
  return done;
}

}  // namespace
}  // namespace groundlock

int main(int argc, char** argv) {
  std::vector<std::string> lengths(argv + 1, argv + argc);
  if (lengths.empty()) lengths = {"100", "1000"};
  for (const std::string& length : lengths) {
    double km = 0;
    if (!absl::SimpleAtod(length, &km) || !(km >= 1 && km <= 10'000)) {
      absl::FPrintF(stderr, "Usage: %s [KILOMETRES...], each from 1 to 10000\n", argv[0]);
      return 2;
    }
    if (!groundlock::Run(km)) return 1;
  }
}
