// The road surface in memory: small square blocks, kept only where there is road, so that memory
// follows the road and not its bounding box. A cell takes one byte, and two with a deviation.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "groundlock/core/geometry/pose.h"

namespace groundlock {

// A north-up raster of square cells, in ground metres. Row 0 is the northernmost.
struct MapFrame {
  double west = 0;   // x of the raster's outer west edge
  double north = 0;  // y of its outer north edge
  double resolution_m = 0;
  int64_t cols = 0;
  int64_t rows = 0;
  std::string crs;  // anything that GDAL understands; empty for a local frame

  double east() const { return west + static_cast<double>(cols) * resolution_m; }
  double south() const { return north - static_cast<double>(rows) * resolution_m; }
};

constexpr uint8_t kNoData = 0;           // as an intensity; black is stored as 1
constexpr float kDeviationStep = 0.25F;  // grey levels for one unit of a stored deviation

// A rectangle of cells, row-major: the unit in which maps are built, written and read.
struct MapChunk {
  int64_t col = 0;  // of its north-west cell in the MapFrame
  int64_t row = 0;
  int cols = 0;
  int rows = 0;
  std::vector<uint8_t> intensity;  // 1 to 255, or kNoData
  std::vector<uint8_t> deviation;  // of the intensity, in kDeviationStep; empty when unknown
  // What a later pass is merged with. Only files keep these; both are empty where there are none.
  std::vector<uint8_t> votes;  // the passes that stand behind the intensity
  std::vector<uint8_t> rival;  // another intensity that the last pass saw, or kNoData
};

// How far the map may lie from where it says on the Earth: one sigma on each axis, and zero when
// unknown. All fixes in a region share this error, so it does not average out.
struct PlacementError {
  double position_m = 0;
  double yaw_rad = 0;

  bool operator==(const PlacementError&) const = default;
};

// A map's placement error, in squares that are counted from the origin of its CRS.
struct MapPlacement {
  static constexpr double kRegionSide = 25;    // metres
  using Region = std::pair<int64_t, int64_t>;  // along x, along y

  static Region RegionOf(const Point& point);
  PlacementError At(const Point& point) const;

  PlacementError elsewhere;  // wherever `regions` is silent
  std::map<Region, PlacementError> regions;
};

class SheetCache;

// Immutable, but for its cache, and thread-safe. Copies share both.
class GroundMap {
  struct Blocks;

 public:
  static constexpr int kBlockSide = 32;

  // Collects chunks of any size, in any order. Not thread-safe.
  class Builder {
   public:
    Builder(MapFrame frame, bool has_deviation);
    Builder(Builder&&) noexcept;
    ~Builder();

    // `chunk` must lie inside the frame. Its cells with data replace earlier ones.
    void Add(const MapChunk& chunk);
    void SetPlacement(MapPlacement placement);
    GroundMap Build() &&;

   private:
    std::unique_ptr<Blocks> blocks_;
  };

  const MapFrame& frame() const;
  bool has_deviation() const;
  int64_t covered_cells() const;
  int64_t memory_bytes() const;  // without the cache
  // The noise of a cell over its grey level, from a sample of the blocks.
  float speckle() const;

  // By default it holds up to a byte for each covered cell: at least 4 MiB, and at most 256 MiB.
  SheetCache& cache() const;

  const MapPlacement& placement() const;
  PlacementError PlacementAt(Point point) const { return placement().At(point); }

  // Any rectangle, also one that leaves the frame; cells without data come back as kNoData.
  MapChunk Read(int64_t col, int64_t row, int cols, int rows) const;

  // False when no block meets that rectangle.
  bool MayHaveData(int64_t col, int64_t row, int64_t cols, int64_t rows) const;

  // The centres of the blocks that hold data, from south to north.
  const std::vector<Point>& block_centres() const;

 private:
  explicit GroundMap(std::shared_ptr<const Blocks> blocks) : blocks_(std::move(blocks)) {}

  std::shared_ptr<const Blocks> blocks_;
};

}  // namespace groundlock
