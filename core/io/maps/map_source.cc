#include "groundlock/core/io/maps/map_source.h"

#include <algorithm>
#include <functional>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/maps/file_stamp.h"
#include "groundlock/core/io/maps/gdal_access.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/io/maps/placement_tags.h"
#include "groundlock/core/io/maps/target_grid.h"
#include "groundlock/core/io/maps/tile_decoder.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kMaxCacheBytes = 1 << 30;
constexpr int kRowsInUse = 2 * kMapTileSide;
constexpr int kMosaicPartCols = 20'000;  // a VRT hides how wide its parts' blocks are

absl::Status EmptyMap() {
  return absl::FailedPreconditionError(
      "is empty: every cell is nodata or masked; check its nodata value and its extent with "
      "gdalinfo");
}

// Enough cache to decode each of the file's blocks about once while `rows` of it are in use. That
// is little for a tiled file, but one in strips, such as a PNG, decodes whole rows.
int64_t CacheBytes(const PlacedRaster& raster, int rows) {
  GDALRasterBand& band = *raster.dataset->GetRasterBand(1);
  int block_cols = 0, block_rows = 0;
  band.GetBlockSize(&block_cols, &block_rows);
  if (EQUAL(raster.dataset->GetDriverName(), "VRT")) block_cols = kMosaicPartCols;
  if (block_cols < raster.cols()) rows = std::min(rows, kRowsInUse);
  const double cell_bytes =
      1 + raster.dataset->GetRasterCount() * GDALGetDataTypeSizeBytes(band.GetRasterDataType());
  return std::llround(std::min(
      kMaxCacheBytes,
      cell_bytes * std::min<double>(raster.cols(), 2.0 * block_cols) * (rows + 2.0 * block_rows)));
}

// A map that is both empty and coarse is called empty, since no flag can mend that.
absl::Status CheckFineEnough(const PlacedRaster& raster, const GreyRaster& grey,
                             const MapTarget& target) {
  const Steps cell = raster.GroundCell();
  const double side = std::max({std::hypot(cell.x.x, cell.x.y), std::hypot(cell.y.x, cell.y.y),
                                target.resolution_m.value_or(0)});
  if (side <= kMaxMapCellSide * 1.005) return absl::OkStatus();  // allows for a projection's scale
  for (const CellWindow& tile : grey.Tiles()) {
    const absl::StatusOr<MapChunk> chunk = grey.Read(tile);
    if (!chunk.ok()) return chunk.status();
    if (CoveredCells(*chunk) == 0) continue;
    return absl::FailedPreconditionError(absl::StrFormat(
        "is too coarse: a cell is %.3g m wide, and road markings need %g m or less; if that size "
        "is wrong, give --map-resolution or --map-crs, or else accept it with --allow-coarse-map",
        side, kMaxMapCellSide));
  }
  return EmptyMap();
}

// Tells one content from another. It is no defence against a forger.
class Fingerprint {
 public:
  explicit Fingerprint(const MapFrame& frame) {
    Add(std::hash<std::string>()(absl::StrFormat("%a %a %a %d %d %s", frame.west, frame.north,
                                                 frame.resolution_m, frame.cols, frame.rows,
                                                 frame.crs)));
  }
  void Add(size_t hash) {
    state_ = (state_ ^ hash) * 0x9E3779B97F4A7C15;
    state_ ^= state_ >> 32;
  }
  std::string Hex() const { return absl::StrFormat("%016x", state_); }

 private:
  uint64_t state_ = 0;
};

// Reads the grid's tiles, and counts them in `summary`.
absl::Status Pump(const std::deque<TileDecoder>& decoders, bool background, const MapSink& sink,
                  const Progress& progress, MapSummary& summary) {
  const GdalScope gdal;
  const std::vector<CellWindow> tiles =
      OccupiedTiles(static_cast<int>(summary.frame.cols), static_cast<int>(summary.frame.rows),
                    [&](const CellWindow& window) { return decoders[0].IsEmpty(window); });
  // A tile index that cannot be read looks like tiles that were never written.
  GROUNDLOCK_RETURN_IF_ERROR(gdal.Check(true, kUnreadable));
  if (sink.expect) {
    sink.expect(std::ssize(tiles), std::ssize(decoders) * TileIndexBytes(decoders[0].raster));
  }

  std::vector<TileReader> readers;
  readers.reserve(decoders.size());
  for (const TileDecoder& decoder : decoders) {
    readers.emplace_back(std::bind_front(&TileDecoder::Read, &decoder));
  }
  Fingerprint fingerprint(summary.frame);
  if (IsStated(summary.placement)) {
    fingerprint.Add(std::hash<std::string>()(PlacementText(summary.placement)));
  }
  double done = 0;
  const auto take = [&](const DecodedTile& tile) {
    if (tile.covered_cells > 0) {
      summary.covered_cells += tile.covered_cells;
      for (const size_t hash : tile.hashes) fingerprint.Add(hash);
      if (sink.store) GROUNDLOCK_RETURN_IF_ERROR(sink.store(tile.chunk));
    }
    progress(++done / static_cast<double>(tiles.size()));
    return absl::OkStatus();
  };
  GROUNDLOCK_RETURN_IF_ERROR(ReadTilesInOrder(tiles, readers, background, take));
  summary.version = fingerprint.Hex();
  return summary.covered_cells > 0 ? absl::OkStatus() : EmptyMap();
}

Progress Part(const Progress& progress, double from, double to) {
  return [=](double share) {
    if (progress) progress(std::lerp(from, to, share));
  };
}

// Whether what the map's tags say of its regions holds on `grid`.
bool RegionsHold(const PlacedRaster& raster, const MapReadOptions& options,
                 const TargetGrid& grid) {
  return raster.format_version > 0 && !options.origin && !options.resolution &&
         grid.crs.definition() == raster.crs.definition();
}

absl::StatusOr<MapPlacement> PlacementOf(const PlacedRaster& raster, const MapReadOptions& options,
                                         const TargetGrid& grid) {
  if (options.placement) return MapPlacement{.elsewhere = *options.placement};
  if (!raster.descends_from_ours) return MapPlacement();
  return ReadPlacement(*raster.dataset, RegionsHold(raster, options, grid));
}

absl::StatusOr<MapSummary> Stream(std::deque<TileDecoder>& decoders, const MapReadOptions& options,
                                  const MapTarget& target, const MapSink& sink,
                                  const Progress& progress) {
  const PlacedRaster& raster = decoders[0].raster;
  GreyRaster& grey = decoders[0].grey;
  const CacheReservation cache(std::ssize(decoders) * CacheBytes(raster, kRowsInUse));
  if (!options.allow_coarse) GROUNDLOCK_RETURN_IF_ERROR(CheckFineEnough(raster, grey, target));
  const absl::StatusOr<TargetGrid> grid = ChooseGrid(raster, target);
  if (!grid.ok()) return grid.status();
  const absl::StatusOr<MapPlacement> placement = PlacementOf(raster, options, *grid);
  if (!placement.ok()) return placement.status();
  MapSummary summary = {.frame = grid->frame,
                        .crs_name = grid->crs.name(),
                        .has_deviation = grey.has_deviation(),
                        .format_version = raster.format_version,
                        .notes = grid->notes,
                        .placement = *placement,
                        .drives = ReadDrives(*raster.dataset, RegionsHold(raster, options, *grid))};
  if (sink.begin) GROUNDLOCK_RETURN_IF_ERROR(sink.begin(summary));
  if (grey.needs_stretch()) GROUNDLOCK_RETURN_IF_ERROR(grey.Stretch(Part(progress, 0, 0.5)));

  for (const std::vector<std::string>& notes : {grey.notes(), raster.notes}) {
    summary.notes.insert(summary.notes.end(), notes.begin(), notes.end());
  }
  for (TileDecoder& decoder : decoders) {
    decoder.grey.StretchLike(grey);
    GROUNDLOCK_RETURN_IF_ERROR(decoder.Onto(*grid));
  }
  // A row of turned tiles cuts across any number of the file's rows.
  const CacheReservation more(grid->resampled ? CacheBytes(raster, raster.rows()) : 0);
  GROUNDLOCK_RETURN_IF_ERROR(Pump(decoders, options.background, sink,
                                  Part(progress, grey.needs_stretch() ? 0.5 : 0, 1), summary));
  return summary;
}

}  // namespace

absl::StatusOr<MapSummary> StreamMap(const std::string& path, const MapReadOptions& options,
                                     const MapTarget& target, const MapSink& sink,
                                     const Progress& progress) {
  const GdalScope gdal;
  const FileStamp before(path);
  absl::StatusOr<std::deque<TileDecoder>> decoders = OpenDecoders(path, options);
  if (!decoders.ok()) return decoders.status();
  absl::StatusOr<MapSummary> summary = Stream(*decoders, options, target, sink, progress);
  if (const FileStamp after(path); after.identity == before.identity && after != before) {
    summary = absl::DataLossError(
        "was written to while it was read; write a map under another name, and then rename it");
  }
  return summary.ok() ? summary : InFile(path, summary.status());
}

absl::StatusOr<MapSummary> ImportMap(const std::string& path, const MapReadOptions& options,
                                     const MapTarget& target, const std::string& out,
                                     const Progress& progress,
                                     const std::function<absl::Status()>& before_naming) {
  std::optional<MapWriter> writer;
  absl::Status written;  // its errors are about `out`, and say so themselves
  const auto begin = [&](const MapSummary& map) {
    absl::StatusOr<MapWriter> created = MapWriter::Create(
        out, map.frame, map.has_deviation, {.placement = map.placement, .drives = map.drives});
    written = created.status();
    if (written.ok()) writer.emplace(*std::move(created));
    return written;
  };
  const auto store = [&](const MapChunk& chunk) { return written = writer->Write(chunk); };
  absl::StatusOr<MapSummary> summary = StreamMap(path, options, target, {begin, store}, progress);
  if (summary.ok() && before_naming) written = before_naming();
  if (summary.ok() && written.ok()) written = std::move(*writer).Finish();
  return written.ok() ? summary : written;
}

}  // namespace groundlock
