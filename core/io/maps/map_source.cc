#include "groundlock/core/io/maps/map_source.h"

#include <algorithm>
#include <string_view>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/maps/gdal_access.h"
#include "groundlock/core/io/maps/grey_raster.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/io/maps/regridding.h"
#include "groundlock/core/io/maps/target_grid.h"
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

int64_t CoveredCells(const MapChunk& chunk) {
  return std::ssize(chunk.intensity) - std::ranges::count(chunk.intensity, kNoData);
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
  void Add(std::string_view bytes) {
    state_ = (state_ ^ std::hash<std::string_view>()(bytes)) * 0x9E3779B97F4A7C15;
    state_ ^= state_ >> 32;
  }
  void Add(const MapFrame& frame) {
    Add(absl::StrFormat("%a %a %a %d %d %s", frame.west, frame.north, frame.resolution_m,
                        frame.cols, frame.rows, frame.crs));
  }
  void Add(const MapChunk& chunk) {
    Add(absl::StrFormat("%d %d", chunk.col, chunk.row));
    for (const std::vector<uint8_t>* layer : {&chunk.intensity, &chunk.deviation}) {
      Add(std::string_view(reinterpret_cast<const char*>(layer->data()), layer->size()));
    }
  }
  std::string Hex() const { return absl::StrFormat("%016x", state_); }

 private:
  uint64_t state_ = 0;
};

// Reads the grid's tiles from `cells`, a GreyRaster or a Regridding, and counts them in `summary`.
template <typename Cells>
absl::Status Pump(Cells& cells, const MapSink& sink, const Progress& progress,
                  MapSummary& summary) {
  const GdalScope gdal;
  const std::vector<CellWindow> tiles =
      OccupiedTiles(static_cast<int>(summary.frame.cols), static_cast<int>(summary.frame.rows),
                    [&](const CellWindow& window) { return cells.IsEmpty(window); });
  // A tile index that cannot be read looks like tiles that were never written.
  GROUNDLOCK_RETURN_IF_ERROR(gdal.Check(true, kUnreadable));

  Fingerprint fingerprint;
  fingerprint.Add(summary.frame);
  for (size_t i = 0; i < tiles.size(); ++i) {
    const absl::StatusOr<MapChunk> chunk = cells.Read(tiles[i]);
    if (!chunk.ok()) return chunk.status();
    if (const int64_t covered = CoveredCells(*chunk); covered > 0) {
      summary.covered_cells += covered;
      fingerprint.Add(*chunk);
      if (sink.store) GROUNDLOCK_RETURN_IF_ERROR(sink.store(*chunk));
    }
    progress(static_cast<double>(i + 1) / static_cast<double>(tiles.size()));
  }
  summary.version = fingerprint.Hex();
  return summary.covered_cells > 0 ? absl::OkStatus() : EmptyMap();
}

Progress Part(const Progress& progress, double from, double to) {
  return [=](double share) {
    if (progress) progress(std::lerp(from, to, share));
  };
}

absl::StatusOr<MapSummary> Stream(const PlacedRaster& raster, bool allow_coarse,
                                  const MapTarget& target, const MapSink& sink,
                                  const Progress& progress) {
  const CacheReservation cache(CacheBytes(raster, kRowsInUse));
  GreyRaster grey(raster);
  if (!allow_coarse) GROUNDLOCK_RETURN_IF_ERROR(CheckFineEnough(raster, grey, target));
  const absl::StatusOr<TargetGrid> grid = ChooseGrid(raster, target);
  if (!grid.ok()) return grid.status();
  if (sink.begin) GROUNDLOCK_RETURN_IF_ERROR(sink.begin(grid->frame, grey.has_deviation()));
  if (grey.needs_stretch()) GROUNDLOCK_RETURN_IF_ERROR(grey.Stretch(Part(progress, 0, 0.5)));

  MapSummary summary = {.frame = grid->frame,
                        .crs_name = grid->crs.name(),
                        .has_deviation = grey.has_deviation(),
                        .format_version = raster.format_version,
                        .notes = grid->notes};
  summary.notes.insert(summary.notes.end(), grey.notes().begin(), grey.notes().end());
  const Progress rest = Part(progress, grey.needs_stretch() ? 0.5 : 0, 1);
  if (grid->resampled) {
    // A row of turned tiles cuts across any number of the file's rows.
    const CacheReservation more(CacheBytes(raster, raster.rows()));
    const auto regridding = Regridding::Create(raster, grey, *grid);
    if (!regridding.ok()) return regridding.status();
    GROUNDLOCK_RETURN_IF_ERROR(Pump(**regridding, sink, rest, summary));
  } else {
    GROUNDLOCK_RETURN_IF_ERROR(Pump(grey, sink, rest, summary));
  }
  return summary;
}

}  // namespace

absl::StatusOr<MapSummary> StreamMap(const std::string& path, const MapReadOptions& options,
                                     const MapTarget& target, const MapSink& sink,
                                     const Progress& progress) {
  const GdalScope gdal;
  const absl::StatusOr<PlacedRaster> raster = OpenPlacedRaster(path, options);
  if (!raster.ok()) return raster.status();
  absl::StatusOr<MapSummary> summary =
      Stream(*raster, options.allow_coarse, target, sink, progress);
  return summary.ok() ? summary : InFile(path, summary.status());
}

absl::StatusOr<MapSummary> ImportMap(const std::string& path, const MapReadOptions& options,
                                     const MapTarget& target, const std::string& out,
                                     const Progress& progress) {
  std::optional<MapWriter> writer;
  absl::Status written;  // its errors are about `out`, and say so themselves
  const MapSink sink = {
      .begin =
          [&](const MapFrame& frame, bool has_deviation) {
            absl::StatusOr<MapWriter> created = MapWriter::Create(out, frame, has_deviation);
            written = created.status();
            if (created.ok()) writer.emplace(*std::move(created));
            return written;
          },
      .store = [&](const MapChunk& chunk) { return written = writer->Write(chunk); }};
  absl::StatusOr<MapSummary> summary = StreamMap(path, options, target, sink, progress);
  if (summary.ok()) written = std::move(*writer).Finish();
  return written.ok() ? summary : written;
}

}  // namespace groundlock
