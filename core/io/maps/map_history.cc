#include "groundlock/core/io/maps/map_history.h"

#include <algorithm>
#include <memory>

#include "groundlock/core/io/maps/gdal_access.h"
#include "groundlock/core/io/maps/map_format.h"
#include "groundlock/core/io/maps/placed_raster.h"
#include "groundlock/core/io/text_file.h"

namespace groundlock {
namespace {

absl::Status ReadHistory(GDALDataset& dataset, MapChunk& chunk) {
  const int64_t col = std::max<int64_t>(chunk.col, 0);
  const int64_t row = std::max<int64_t>(chunk.row, 0);
  const int64_t cols = std::min<int64_t>(chunk.col + chunk.cols, dataset.GetRasterXSize()) - col;
  const int64_t rows = std::min<int64_t>(chunk.row + chunk.rows, dataset.GetRasterYSize()) - row;
  if (cols <= 0 || rows <= 0) return absl::OkStatus();
  const GdalScope gdal;
  bool read = true;
  for (const auto& [band, cells] : {std::pair{3, &chunk.votes}, {4, &chunk.rival}}) {
    cells->assign(static_cast<size_t>(chunk.cols) * chunk.rows, 0);
    read &= dataset.GetRasterBand(band)->RasterIO(
                GF_Read, static_cast<int>(col), static_cast<int>(row), static_cast<int>(cols),
                static_cast<int>(rows), &(*cells)[(row - chunk.row) * chunk.cols + col - chunk.col],
                static_cast<int>(cols), static_cast<int>(rows), GDT_Byte, 1, chunk.cols,
                nullptr) == CE_None;
  }
  return gdal.Check(read, kUnreadable);
}

}  // namespace

absl::StatusOr<HistoryReader> OpenMapHistory(const std::string& path) {
  const GdalScope gdal;
  absl::StatusOr<PlacedRaster> raster = OpenPlacedRaster(path, {});
  if (!raster.ok()) return raster.status();
  if (raster->format_version < 2 || raster->dataset->GetRasterCount() != std::ssize(kBandNames)) {
    return HistoryReader();
  }
  const std::shared_ptr<GDALDataset> dataset(raster->dataset.release(), [](GDALDataset* opened) {
    const GdalScope closing;
    GDALClose(opened);
  });
  return [dataset, path](MapChunk& chunk) { return InFile(path, ReadHistory(*dataset, chunk)); };
}

}  // namespace groundlock
