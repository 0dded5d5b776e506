#include "groundlock/core/map/ground_map.h"

#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "absl/container/flat_hash_map.h"
#include "groundlock/core/map/map_size.h"
#include "groundlock/core/map/sheet_cache.h"

namespace groundlock {
namespace {

constexpr int kSide = GroundMap::kBlockSide;
constexpr int kBlockCells = kSide * kSide;
constexpr size_t kBlocksPerSlab = 256;

using BlockKey = std::pair<int32_t, int32_t>;  // row, column

// Zeroed pages straight from the system, which has them back when the map goes. malloc would keep
// them for the thread that loaded it, and a server that reloads would grow by a map each time.
struct Unmap {
  size_t bytes = 0;
  void operator()(uint8_t* pages) const { munmap(pages, bytes); }
};
using Slab = std::unique_ptr<uint8_t[], Unmap>;

Slab NewSlab(size_t bytes) {
  void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();
  return {static_cast<uint8_t*>(pages), {bytes}};
}

// The cells that a chunk and a block share.
struct Overlap {
  BlockKey key;
  int cols;
  int rows;
  size_t in_chunk;  // index of the first cell
  size_t in_block;
};

template <typename Visit>
void ForEachOverlap(const MapFrame& frame, const MapChunk& chunk, const Visit& visit) {
  const int64_t end_row = std::min(chunk.row + chunk.rows, frame.rows);
  const int64_t end_col = std::min(chunk.col + chunk.cols, frame.cols);
  for (int64_t row = std::max<int64_t>(chunk.row, 0); row < end_row; row += kSide - row % kSide) {
    for (int64_t col = std::max<int64_t>(chunk.col, 0); col < end_col; col += kSide - col % kSide) {
      visit(
          Overlap{.key = {row / kSide, col / kSide},
                  .cols = static_cast<int>(std::min(kSide - col % kSide, end_col - col)),
                  .rows = static_cast<int>(std::min(kSide - row % kSide, end_row - row)),
                  .in_chunk = static_cast<size_t>((row - chunk.row) * chunk.cols + col - chunk.col),
                  .in_block = static_cast<size_t>(row % kSide * kSide + col % kSide)});
    }
  }
}

bool HasData(const MapChunk& chunk, const Overlap& overlap) {
  static constexpr std::array<uint8_t, kSide> kEmpty{};
  for (int row = 0; row < overlap.rows; ++row) {
    const uint8_t* cells = &chunk.intensity[overlap.in_chunk + row * chunk.cols];
    if (std::memcmp(cells, kEmpty.data(), overlap.cols) != 0) return true;
  }
  return false;
}

// Copies the cells that have data, and returns how many had none before.
int Overlay(const uint8_t* intensity, const uint8_t* deviation, int count, uint8_t* to_intensity,
            uint8_t* to_deviation) {
  const int had_data = count - static_cast<int>(std::count(to_intensity, to_intensity + count, 0));
  if (std::memchr(intensity, kNoData, count) == nullptr && deviation != nullptr &&
      to_deviation != nullptr) {
    std::memcpy(to_intensity, intensity, count);
    std::memcpy(to_deviation, deviation, count);
    return count - had_data;
  }
  int added = 0;
  for (int i = 0; i < count; ++i) {
    if (intensity[i] == kNoData) continue;
    added += to_intensity[i] == kNoData ? 1 : 0;
    to_intensity[i] = intensity[i];
    if (to_deviation != nullptr) to_deviation[i] = deviation != nullptr ? deviation[i] : 0;
  }
  return added;
}

}  // namespace

MapPlacement::Region MapPlacement::RegionOf(const Point& point) {
  return {std::llround(std::floor(point.x / kRegionSide)),
          std::llround(std::floor(point.y / kRegionSide))};
}

PlacementError MapPlacement::At(const Point& point) const {
  const auto found = regions.find(RegionOf(point));
  return found != regions.end() ? found->second : elsewhere;
}

// A block is its intensities and then, if the map has them, its deviations. Blocks are cut from
// large slabs, so that none pays for an allocation of its own.
struct GroundMap::Blocks {
  MapFrame frame;
  bool has_deviation = false;
  int64_t covered_cells = 0;
  absl::flat_hash_map<BlockKey, uint8_t*> index;
  std::vector<Slab> slabs;
  std::vector<Point> centres;
  MapPlacement placement;
  float speckle = 0;
  std::unique_ptr<SheetCache> cache;

  size_t block_bytes() const { return has_deviation ? 2 * kBlockCells : kBlockCells; }

  uint8_t* FindOrAdd(const BlockKey& key) {
    const size_t slot = index.size() % kBlocksPerSlab;
    uint8_t*& block = index[key];
    if (block == nullptr) {
      if (slot == 0) slabs.push_back(NewSlab(kBlocksPerSlab * block_bytes()));
      block = &slabs.back()[slot * block_bytes()];
    }
    return block;
  }

  // From second differences along the blocks' middle rows. The median, so that edges do not count.
  float MeasureSpeckle() const {
    constexpr size_t kMostRows = 512;
    constexpr float kBlack = 15;  // so that rounding in the dark is no speckle
    const double side = kSide * frame.resolution_m;
    std::vector<float> bends;
    for (size_t b = 0; b < centres.size(); b += centres.size() / kMostRows + 1) {
      const BlockKey key((frame.north - centres[b].y) / side, (centres[b].x - frame.west) / side);
      const uint8_t* row = index.at(key) + kBlockCells / 2;
      for (int i = 1; i + 1 < kSide; ++i) {
        if (std::min({row[i - 1], row[i], row[i + 1]}) == kNoData) continue;
        bends.push_back(std::abs(row[i - 1] - 2 * row[i] + row[i + 1]) / (row[i] + kBlack));
      }
    }
    if (bends.empty()) return 0;
    std::ranges::nth_element(bends, bends.begin() + std::ssize(bends) / 2);
    return bends[bends.size() / 2] / std::sqrt(6.0F);
  }
};

GroundMap::Builder::Builder(MapFrame frame, bool has_deviation)
    : blocks_(std::make_unique<Blocks>(Blocks{std::move(frame), has_deviation})) {}
GroundMap::Builder::Builder(Builder&&) noexcept = default;
GroundMap::Builder::~Builder() = default;

void GroundMap::Builder::Add(const MapChunk& chunk) {
  ForEachOverlap(blocks_->frame, chunk, [&](const Overlap& overlap) {
    if (!HasData(chunk, overlap)) return;
    uint8_t* block = blocks_->FindOrAdd(overlap.key);
    for (int row = 0; row < overlap.rows; ++row) {
      const size_t from = overlap.in_chunk + row * chunk.cols;
      uint8_t* to = block + overlap.in_block + row * kSide;
      blocks_->covered_cells += Overlay(
          &chunk.intensity[from], chunk.deviation.empty() ? nullptr : &chunk.deviation[from],
          overlap.cols, to, blocks_->has_deviation ? to + kBlockCells : nullptr);
    }
  });
}

void GroundMap::Builder::SetPlacement(MapPlacement placement) {
  blocks_->placement = std::move(placement);
}

GroundMap GroundMap::Builder::Build() && {
  const MapFrame& frame = blocks_->frame;
  const double side = kSide * frame.resolution_m;
  blocks_->centres.reserve(blocks_->index.size());
  for (const auto& [key, block] : blocks_->index) {
    blocks_->centres.push_back(
        {frame.west + (key.second + 0.5) * side, frame.north - (key.first + 0.5) * side});
  }
  std::ranges::sort(blocks_->centres, {}, [](const Point& p) { return std::pair(p.y, p.x); });
  blocks_->speckle = blocks_->MeasureSpeckle();
  blocks_->cache = std::make_unique<SheetCache>(MapCacheBytes(blocks_->covered_cells));
  return GroundMap(std::move(blocks_));
}

const MapFrame& GroundMap::frame() const { return blocks_->frame; }
bool GroundMap::has_deviation() const { return blocks_->has_deviation; }
int64_t GroundMap::covered_cells() const { return blocks_->covered_cells; }
float GroundMap::speckle() const { return blocks_->speckle; }
SheetCache& GroundMap::cache() const { return *blocks_->cache; }
const MapPlacement& GroundMap::placement() const { return blocks_->placement; }
const std::vector<Point>& GroundMap::block_centres() const { return blocks_->centres; }

int64_t GroundMap::memory_bytes() const {
  return MapBytes(std::ssize(blocks_->index), has_deviation());
}

bool GroundMap::MayHaveData(int64_t col, int64_t row, int64_t cols, int64_t rows) const {
  bool found = false;
  ForEachOverlap(
      frame(), {col, row, static_cast<int>(cols), static_cast<int>(rows)},
      [&](const Overlap& overlap) { found = found || blocks_->index.contains(overlap.key); });
  return found;
}

MapChunk GroundMap::Read(int64_t col, int64_t row, int cols, int rows) const {
  MapChunk chunk{col, row, cols, rows};
  chunk.intensity.resize(static_cast<size_t>(cols) * rows);
  if (has_deviation()) chunk.deviation.resize(chunk.intensity.size());
  ForEachOverlap(frame(), chunk, [&](const Overlap& overlap) {
    const auto found = blocks_->index.find(overlap.key);
    if (found == blocks_->index.end()) return;
    for (int line = 0; line < overlap.rows; ++line) {
      const uint8_t* from = found->second + overlap.in_block + line * kSide;
      const size_t to = overlap.in_chunk + static_cast<size_t>(line) * cols;
      std::memcpy(&chunk.intensity[to], from, overlap.cols);
      if (has_deviation()) std::memcpy(&chunk.deviation[to], from + kBlockCells, overlap.cols);
    }
  });
  return chunk;
}

}  // namespace groundlock
