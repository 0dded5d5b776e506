#include "groundlock/core/io/maps/tile_decoder.h"

#include <tbb/info.h>

#include <algorithm>
#include <string_view>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/maps/file_stamp.h"

namespace groundlock {
namespace {

constexpr double kMinBlocksPerThread = 32;
constexpr int kIndexBytesPerBlock = 16;
// Of all threads together. A reload has less, as it is beside the map that it replaces.
constexpr double kMaxIndexBytes = 256 << 20;
constexpr double kMaxIndexBytesInBackground = 64 << 20;

size_t Hash(std::string_view bytes) { return std::hash<std::string_view>()(bytes); }

// Only a tiled TIFF can be decoded in any order at no extra cost. Each thread holds an index of all
// its tiles.
int ThreadsFor(const PlacedRaster& raster, const MapReadOptions& options) {
  int block_cols = 0, block_rows = 0;
  raster.dataset->GetRasterBand(1)->GetBlockSize(&block_cols, &block_rows);
  if (!EQUAL(raster.dataset->GetDriverName(), "GTiff") || block_cols >= raster.cols()) return 1;
  const double blocks = 1.0 * raster.cols() / block_cols * raster.rows() / block_rows;
  const int wanted = options.threads > 0 ? options.threads : tbb::info::default_concurrency();
  const double room = options.background ? kMaxIndexBytesInBackground : kMaxIndexBytes;
  const double useful = std::min(blocks / kMinBlocksPerThread, room / TileIndexBytes(raster));
  return static_cast<int>(std::clamp<double>(useful, 1, wanted));
}

}  // namespace

int64_t TileIndexBytes(const PlacedRaster& raster) {
  if (!EQUAL(raster.dataset->GetDriverName(), "GTiff")) return 0;
  int block_cols = 0, block_rows = 0;
  raster.dataset->GetRasterBand(1)->GetBlockSize(&block_cols, &block_rows);
  const char* layout = raster.dataset->GetMetadataItem("INTERLEAVE", "IMAGE_STRUCTURE");
  const int planes =
      layout != nullptr && EQUAL(layout, "BAND") ? raster.dataset->GetRasterCount() : 1;
  return int64_t{kIndexBytesPerBlock} * planes * (raster.cols() / block_cols + 1) *
         (raster.rows() / block_rows + 1);
}

int64_t CoveredCells(const MapChunk& chunk) {
  return std::ssize(chunk.intensity) - std::ranges::count(chunk.intensity, kNoData);
}

absl::Status TileDecoder::Onto(const TargetGrid& grid) {
  if (!grid.resampled) return absl::OkStatus();
  absl::StatusOr<std::unique_ptr<Regridding>> created = Regridding::Create(raster, grey, grid);
  if (!created.ok()) return created.status();
  regridding = *std::move(created);
  return absl::OkStatus();
}

bool TileDecoder::IsEmpty(const CellWindow& window) const {
  return regridding ? regridding->IsEmpty(window) : grey.IsEmpty(window);
}

absl::StatusOr<DecodedTile> TileDecoder::Read(const CellWindow& window) const {
  absl::StatusOr<MapChunk> chunk = regridding ? regridding->Read(window) : grey.Read(window);
  if (!chunk.ok()) return chunk.status();
  DecodedTile tile = {.covered_cells = CoveredCells(*chunk),
                      .hashes = {Hash(absl::StrFormat("%d %d", chunk->col, chunk->row))}};
  for (const std::vector<uint8_t>* layer : {&chunk->intensity, &chunk->deviation}) {
    tile.hashes.push_back(Hash({reinterpret_cast<const char*>(layer->data()), layer->size()}));
  }
  tile.chunk = *std::move(chunk);
  return tile;
}

absl::StatusOr<std::deque<TileDecoder>> OpenDecoders(const std::string& path,
                                                     const MapReadOptions& options) {
  const FileStamp before(path);
  std::deque<TileDecoder> decoders;
  do {
    absl::StatusOr<PlacedRaster> raster = OpenPlacedRaster(path, options);
    if (!raster.ok() && decoders.empty()) return raster.status();
    // A new map may take the name at any time, and two must never be mixed.
    if (!raster.ok() || (!decoders.empty() && FileStamp(path) != before)) break;
    decoders.emplace_back(*std::move(raster));
  } while (std::ssize(decoders) < ThreadsFor(decoders[0].raster, options));
  return decoders;
}

}  // namespace groundlock
