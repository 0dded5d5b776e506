#include "groundlock/core/io/maps/regridding.h"

#include <ogr_spatialref.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "groundlock/core/io/maps/gdal_access.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kMaxTransformError = 0.01;  // cells
constexpr int kKernelReach = 3;              // target cells
constexpr int kProbeSteps = 4;

// Shows the warper grey levels, since palette indices and colours with gaps cannot be averaged.
class GreyBand : public GDALRasterBand {
 public:
  GreyBand(const GreyRaster& grey, std::vector<uint8_t> MapChunk::*layer, absl::Status& status)
      : grey_(grey), layer_(layer), status_(status) {
    eDataType = GDT_Byte;
    nBlockXSize = nBlockYSize = kMapTileSide;
  }

  CPLErr IReadBlock(int block_col, int block_row, void* block) override {
    CellWindow window = {block_col * kMapTileSide, block_row * kMapTileSide};
    GetActualBlockSize(block_col, block_row, &window.cols, &window.rows);
    const absl::StatusOr<MapChunk> chunk = grey_.Read(window);
    status_.Update(chunk.status());
    if (!chunk.ok()) return CE_Failure;
    for (int row = 0; row < window.rows; ++row) {
      for (int col = 0; col < window.cols; ++col) {
        const int i = row * window.cols + col;
        static_cast<uint8_t*>(block)[row * kMapTileSide + col] =
            chunk->intensity[i] != kNoData ? ((*chunk).*layer_)[i] : kNoData;
      }
    }
    return CE_None;
  }

 private:
  const GreyRaster& grey_;
  std::vector<uint8_t> MapChunk::*layer_;
  absl::Status& status_;
};

class GreyDataset : public GDALDataset {
 public:
  GreyDataset(const PlacedRaster& raster, const GreyRaster& grey, absl::Status& status) {
    nRasterXSize = raster.cols();
    nRasterYSize = raster.rows();
    SetBand(1, new GreyBand(grey, &MapChunk::intensity, status));
    if (grey.has_deviation()) SetBand(2, new GreyBand(grey, &MapChunk::deviation, status));
  }
};

void* CreateTransformer(const PlacedRaster& raster, const TargetGrid& grid) {
  std::array<double, 6> from = raster.affine.ToGdal();
  const std::array<double, 6> to = Affine::Of(grid.frame).ToGdal();
  OGRSpatialReference from_crs, to_crs;
  if (grid.reprojected) {
    from_crs = raster.crs.Reference();
    to_crs = grid.crs.Reference();
  } else {
    for (double& term : from) term *= raster.crs.unit();
  }
  return GDALCreateGenImgProjTransformer4(OGRSpatialReference::ToHandle(&from_crs), from.data(),
                                          OGRSpatialReference::ToHandle(&to_crs), to.data(),
                                          nullptr);
}

}  // namespace

absl::StatusOr<std::unique_ptr<Regridding>> Regridding::Create(const PlacedRaster& raster,
                                                               const GreyRaster& grey,
                                                               const TargetGrid& grid) {
  const GdalScope gdal;
  std::unique_ptr<Regridding> self(new Regridding(grey));
  self->zoom_ = std::max(
      1.0, grid.frame.resolution_m / std::sqrt(std::abs(raster.GroundCell().Determinant())));
  self->source_ = std::make_unique<GreyDataset>(raster, grey, self->read_status_);
  self->exact_.reset(CreateTransformer(raster, grid));
  GROUNDLOCK_RETURN_IF_ERROR(gdal.Check(self->exact_ != nullptr, "cannot be reprojected"));
  self->interpolated_.reset(
      GDALCreateApproxTransformer(GDALGenImgProjTransform, self->exact_.get(), kMaxTransformError));

  const std::unique_ptr<GDALWarpOptions, void (*)(GDALWarpOptions*)> options(
      GDALCreateWarpOptions(), GDALDestroyWarpOptions);
  options->hSrcDS = GDALDataset::ToHandle(self->source_.get());
  options->eResampleAlg = GRA_Cubic;
  options->eWorkingDataType = GDT_Byte;
  options->pfnTransformer = GDALApproxTransform;
  options->pTransformerArg = self->interpolated_.get();
  GDALWarpInitDefaultBandMapping(options.get(), self->source_->GetRasterCount());
  GDALWarpInitSrcNoDataReal(options.get(), kNoData);
  GDALWarpInitDstNoDataReal(options.get(), kNoData);
  CPLStringList settings;
  settings.SetNameValue("UNIFIED_SRC_NODATA", "YES");
  // Left to itself, the warper takes a turned tile's larger bounding box for a change of scale,
  // and blurs.
  for (const char* axis : {"XSCALE", "YSCALE"}) {
    settings.SetNameValue(axis, absl::StrCat(1 / self->zoom_).c_str());
  }
  options->papszWarpOptions = settings.StealList();
  GROUNDLOCK_RETURN_IF_ERROR(
      gdal.Check(self->warp_.Initialize(options.get()) == CE_None, "cannot be resampled"));
  return self;
}

CellWindow Regridding::SourceOf(const CellWindow& window) const {
  std::vector<double> x, y;
  for (int i = 0; i <= kProbeSteps; ++i) {
    for (int j = 0; j <= kProbeSteps; ++j) {
      x.push_back(window.col + 1.0 * window.cols * i / kProbeSteps);
      y.push_back(window.row + 1.0 * window.rows * j / kProbeSteps);
    }
  }
  std::vector<double> z(x.size());
  std::vector<int> done(x.size());
  GDALGenImgProjTransform(exact_.get(), TRUE, static_cast<int>(x.size()), x.data(), y.data(),
                          z.data(), done.data());
  // The share of the span allows for an edge that bulges between the probes.
  const auto span = [&](const std::vector<double>& values, int size) {
    const auto [least, most] = std::ranges::minmax(values);
    const double margin = kKernelReach * zoom_ + 0.01 * (most - least);
    const auto inside = [&](double at) {
      return static_cast<int>(std::fmin(std::fmax(at, 0), size));
    };
    return std::pair(inside(least - margin), inside(most + margin + 1));
  };
  const auto [west, east] = span(x, source_->GetRasterXSize());
  const auto [north, south] = span(y, source_->GetRasterYSize());
  return south > north ? CellWindow{west, north, east - west, south - north} : CellWindow{};
}

bool Regridding::IsEmpty(const CellWindow& window) const {
  const CellWindow source = SourceOf(window);
  return source.cols <= 0 || grey_.IsEmpty(source);
}

absl::StatusOr<MapChunk> Regridding::Read(const CellWindow& window) {
  const GdalScope gdal;
  const CellWindow source = SourceOf(window);
  std::vector<uint8_t> bands(window.size() * source_->GetRasterCount(), kNoData);
  const CPLErr result =
      warp_.WarpRegionToBuffer(window.col, window.row, window.cols, window.rows, bands.data(),
                               GDT_Byte, source.col, source.row, source.cols, source.rows);
  GROUNDLOCK_RETURN_IF_ERROR(read_status_);
  GROUNDLOCK_RETURN_IF_ERROR(gdal.Check(result == CE_None, "cannot be resampled"));
  const auto second = bands.begin() + window.size();
  return MapChunk{
      window.col,           window.row, window.cols, window.rows, {bands.begin(), second},
      {second, bands.end()}};
}

}  // namespace groundlock
