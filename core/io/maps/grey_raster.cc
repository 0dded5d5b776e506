#include "groundlock/core/io/maps/grey_raster.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/maps/gdal_access.h"
#include "groundlock/core/io/maps/map_format.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr std::array kLuma = {0.299F, 0.587F, 0.114F};
constexpr double kStretchTail = 0.001;  // of the cells, clipped at each end
constexpr size_t kStretchSamples = 1 << 20;

// The three values that ROS's map_saver writes.
constexpr int kRosOccupied = 0;
constexpr int kRosUnknown = 205;
constexpr int kRosFree = 254;

template <typename T>
bool ReadBand(GDALRasterBand& band, const CellWindow& w, std::vector<T>& cells) {
  cells.resize(w.size());
  return band.RasterIO(GF_Read, w.col, w.row, w.cols, w.rows, cells.data(), w.cols, w.rows,
                       std::is_same_v<T, float> ? GDT_Float32 : GDT_Byte, 0, 0, nullptr) == CE_None;
}

GDALRasterBand* FindBand(GDALDataset& dataset, GDALColorInterp meaning) {
  for (GDALRasterBand* band : dataset.GetBands()) {
    if (band->GetColorInterpretation() == meaning) return band;
  }
  return nullptr;
}

std::vector<float> GreyPalette(const GDALColorTable& table) {
  std::vector<float> greys;
  for (int i = 0; i < table.GetColorEntryCount(); ++i) {
    const GDALColorEntry& entry = *table.GetColorEntry(i);
    greys.push_back(
        entry.c4 == 0 ? NAN : kLuma[0] * entry.c1 + kLuma[1] * entry.c2 + kLuma[2] * entry.c3);
  }
  return greys;
}

bool IsOccupancyGrid(GDALRasterBand& band) {
  std::array<GUIntBig, 256> counts{};
  // The base class's count is not saved in a file beside the map.
  const GdalScope gdal;
  return band.GDALRasterBand::GetHistogram(-0.5, 255.5, 256, counts.data(), TRUE, FALSE, nullptr,
                                           nullptr) == CE_None &&
         counts[kRosOccupied] + counts[kRosUnknown] + counts[kRosFree] ==
             std::accumulate(counts.begin(), counts.end(), GUIntBig{0});
}

// Keeps an even sample of a stream of any length.
class Sample {
 public:
  void Add(float value) {
    if (seen_++ % stride_ != 0) return;
    kept_.push_back(value);
    if (kept_.size() < kStretchSamples) return;
    for (size_t i = 0; i < kept_.size() / 2; ++i) kept_[i] = kept_[2 * i];
    kept_.resize(kept_.size() / 2);
    stride_ *= 2;
  }

  std::vector<float> Sorted() && {
    std::ranges::sort(kept_);
    return std::move(kept_);
  }

 private:
  std::vector<float> kept_;
  uint64_t seen_ = 0;
  uint64_t stride_ = 1;
};

// 0 for an empty sample.
float Quantile(const std::vector<float>& sorted, double share) {
  return sorted.empty() ? 0 : sorted[std::lround(share * static_cast<double>(sorted.size() - 1))];
}

}  // namespace

GreyRaster::GreyRaster(const PlacedRaster& raster) {
  GDALDataset& dataset = *raster.dataset;
  ChooseBands(dataset, raster.band);
  if (raster.descends_from_ours && raster.band.value_or(1) == 1 && dataset.GetRasterCount() > 1 &&
      !needs_stretch() && EQUAL(dataset.GetRasterBand(2)->GetDescription(), kDeviationBandName)) {
    deviation_ = dataset.GetRasterBand(2);
  } else if (!raster.band && colours_.size() == 1 &&
             dataset.GetRasterCount() > (alpha_ != nullptr ? 2 : 1)) {
    notes_.push_back(
        absl::StrFormat("read band 1 of %d; --map-band chooses another", dataset.GetRasterCount()));
  }
  if (raster.negate) {
    levels_.gain = -1;
    levels_.offset = 255;
  }
  ChooseGaps(raster);
}

std::vector<std::string> GreyRaster::notes() const {
  std::vector<std::string> notes = notes_;
  if (black_is_gap_) {
    notes.emplace_back("marks no gaps (nodata, alpha or mask), so pure black counts as a gap");
  }
  return notes;
}

void GreyRaster::ChooseBands(GDALDataset& dataset, std::optional<int> chosen) {
  alpha_ = FindBand(dataset, GCI_AlphaBand);
  const std::array rgb = {FindBand(dataset, GCI_RedBand), FindBand(dataset, GCI_GreenBand),
                          FindBand(dataset, GCI_BlueBand)};
  if (!chosen && std::count(rgb.begin(), rgb.end(), nullptr) == 0) {
    for (size_t i = 0; i < rgb.size(); ++i) colours_.push_back({rgb[i], kLuma[i]});
    return;
  }
  GDALRasterBand* first = dataset.GetRasterBand(chosen.value_or(1));
  if (chosen && first == alpha_) alpha_ = nullptr;
  colours_ = {{first, 1}};
  if (const GDALColorTable* table = first->GetColorTable()) palette_ = GreyPalette(*table);
}

void GreyRaster::ChooseGaps(const PlacedRaster& raster) {
  for (const Colour& colour : colours_) {
    const int flags = colour.band->GetMaskFlags();
    if ((flags & (GMF_ALL_VALID | GMF_ALPHA)) != 0) break;
    masks_.push_back(colour.band->GetMaskBand());
    if ((flags & GMF_PER_DATASET) != 0) break;
  }
  const auto transparent = [](float grey) { return std::isnan(grey); };
  if (!masks_.empty() || alpha_ != nullptr || std::ranges::any_of(palette_, transparent)) return;
  if (raster.ros && IsOccupancyGrid(*colours_[0].band)) {
    levels_.gap_value = kRosUnknown;
    notes_.emplace_back("is an occupancy grid, not a picture of the road; unknown cells are gaps");
  } else {
    // A black collar that counted as road would be the strongest edge on the map, and a black cell
    // that counts as a gap costs next to nothing.
    levels_.gap_value = raster.negate ? 255 : 0;
    black_is_gap_ = true;
    if (!raster.ros) FindCollar();
  }
}

// An orthophoto often lies on white, which then fills the corners.
void GreyRaster::FindCollar() {
  GDALRasterBand& band = *colours_[0].band;
  const int last_col = band.GetXSize() - kCollarSide;
  const int last_row = band.GetYSize() - kCollarSide;
  if (std::min(last_col, last_row) < kCollarSide) return;
  const float white = band.GetRasterDataType() == GDT_UInt16 ? 65534.5F : 254.5F;
  if (needs_stretch() && band.GetRasterDataType() != GDT_UInt16) return;
  for (const auto& [col, row] :
       {std::pair(0, 0), {last_col, 0}, {0, last_row}, {last_col, last_row}}) {
    std::vector<float> corner;
    if (!ReadWithCollar({col, row, kCollarSide, kCollarSide}, corner)) return;
    if (!std::ranges::all_of(corner, [&](float value) { return value >= white; })) continue;
    collar_ = white;
    notes_.emplace_back("has a corner of pure white, so wide stretches of it count as gaps");
    return;
  }
}

bool GreyRaster::IsEmpty(const CellWindow& w) const {
  return std::ranges::all_of(colours_, [&](const Colour& colour) {
    return colour.band->GetDataCoverageStatus(w.col, w.row, w.cols, w.rows,
                                              GDAL_DATA_COVERAGE_STATUS_DATA,
                                              nullptr) == GDAL_DATA_COVERAGE_STATUS_EMPTY;
  });
}

std::vector<CellWindow> GreyRaster::Tiles() const {
  GDALRasterBand& band = *colours_[0].band;
  return OccupiedTiles(band.GetXSize(), band.GetYSize(),
                       [this](const CellWindow& window) { return IsEmpty(window); });
}

absl::Status GreyRaster::Stretch(const Progress& progress) {
  const GdalScope gdal;
  const std::vector<CellWindow> tiles = Tiles();
  const float black = std::exchange(levels_.gap_value, NAN);
  Sample all, not_black;
  std::vector<float> brightness;
  for (size_t i = 0; i < tiles.size(); ++i) {
    GROUNDLOCK_RETURN_IF_ERROR(gdal.Check(ReadBrightness(tiles[i], brightness), kUnreadable));
    for (const float value : brightness) {
      if (!std::isfinite(value)) continue;
      all.Add(value);
      if (value != black) not_black.Add(value);
    }
    progress(static_cast<double>(i + 1) / static_cast<double>(tiles.size()));
  }
  std::vector<float> sorted = std::move(not_black).Sorted();
  levels_.range = RemoveFills(sorted);
  for (const float fill : levels_.range.fills) {
    notes_.push_back(absl::StrFormat("took %g for a fill that marks gaps", fill));
  }
  // Beside such a fill, a little black is road.
  std::vector<float> with_black = std::move(all).Sorted();
  std::erase_if(with_black, [&](float value) { return !levels_.range.Holds(value); });
  if (!levels_.range.fills.empty() &&
      std::ranges::count(with_black, black) < std::ssize(with_black) / 10) {
    black_is_gap_ = false;
    sorted = std::move(with_black);
  } else {
    levels_.gap_value = black;
  }

  float low = Quantile(sorted, kStretchTail);
  float high = Quantile(sorted, 1 - kStretchTail);
  if (low == high) std::tie(low, high) = std::pair(Quantile(sorted, 0), Quantile(sorted, 1));
  notes_.push_back(
      absl::StrFormat("stretched the values %g to %g over the grey levels", low, high));
  levels_.gain = high > low ? std::copysign(254 / (high - low), levels_.gain) : 0;
  levels_.offset = 128 - levels_.gain * std::midpoint(low, high);
  return absl::OkStatus();
}

bool GreyRaster::ReadBrightness(const CellWindow& window, std::vector<float>& brightness) const {
  if (!collar_) return ReadWithCollar(window, brightness);
  // A sliver of the collar shows for what it is only with the cells around it.
  constexpr int kMargin = 3 * kCollarSide;
  GDALRasterBand& band = *colours_[0].band;
  CellWindow wide = {std::max(0, window.col - kMargin), std::max(0, window.row - kMargin)};
  wide.cols = std::min(band.GetXSize(), window.col + window.cols + kMargin) - wide.col;
  wide.rows = std::min(band.GetYSize(), window.row + window.rows + kMargin) - wide.row;
  std::vector<float> cells;
  if (!ReadWithCollar(wide, cells)) return false;
  ClearCollar(*collar_, wide.cols, cells);
  brightness.resize(window.size());
  for (int row = 0; row < window.rows; ++row) {
    std::copy_n(&cells[(window.row - wide.row + row) * wide.cols + window.col - wide.col],
                window.cols, &brightness[row * window.cols]);
  }
  return true;
}

bool GreyRaster::ReadWithCollar(const CellWindow& window, std::vector<float>& brightness) const {
  brightness.assign(window.size(), 0);
  std::vector<float> values;
  for (const Colour& colour : colours_) {
    if (!ReadBand(*colour.band, window, values)) return false;
    for (size_t i = 0; i < values.size(); ++i) brightness[i] += colour.weight * values[i];
  }
  if (!palette_.empty()) {
    const auto entries = static_cast<float>(palette_.size());
    for (float& value : brightness) {
      value = value >= 0 && value < entries ? palette_[static_cast<size_t>(value)] : NAN;
    }
  }
  return ClearGaps(window, brightness);
}

bool GreyRaster::ClearGaps(const CellWindow& window, std::vector<float>& brightness) const {
  std::vector<uint8_t> covered(window.size(), masks_.empty() ? 1 : 0);
  std::vector<uint8_t> mask;
  for (GDALRasterBand* band : masks_) {
    if (!ReadBand(*band, window, mask)) return false;
    for (size_t i = 0; i < mask.size(); ++i) covered[i] |= mask[i];
  }
  std::vector<uint8_t> alpha(window.size(), 1);
  if (alpha_ != nullptr && !ReadBand(*alpha_, window, alpha)) return false;
  for (size_t i = 0; i < brightness.size(); ++i) {
    if (covered[i] == 0 || alpha[i] == 0 || brightness[i] == levels_.gap_value ||
        !levels_.range.Holds(brightness[i])) {
      brightness[i] = NAN;
    }
  }
  return true;
}

// True when the file's bytes are already a map's intensities.
bool GreyRaster::IsPlain() const {
  GDALRasterBand& band = *colours_[0].band;
  const bool zero_is_gap =
      levels_.gap_value == 0 || (band.GetMaskFlags() == GMF_NODATA && band.GetNoDataValue() == 0);
  return colours_.size() == 1 && palette_.empty() && alpha_ == nullptr && !needs_stretch() &&
         levels_.gain == 1 && !collar_ && zero_is_gap;
}

bool GreyRaster::ReadIntensity(const CellWindow& window, std::vector<uint8_t>& intensity) const {
  if (IsPlain()) return ReadBand(*colours_[0].band, window, intensity);
  std::vector<float> brightness;
  if (!ReadBrightness(window, brightness)) return false;
  intensity.resize(brightness.size());
  std::ranges::transform(brightness, intensity.begin(), [this](float value) -> uint8_t {
    const float grey = levels_.gain * value + levels_.offset;
    return std::isfinite(grey) ? std::lrint(std::clamp(grey, 1.0F, 255.0F)) : kNoData;
  });
  return true;
}

absl::StatusOr<MapChunk> GreyRaster::Read(const CellWindow& window) const {
  const GdalScope gdal;
  MapChunk chunk = {window.col, window.row, window.cols, window.rows};
  const bool read = ReadIntensity(window, chunk.intensity) &&
                    (!has_deviation() || ReadBand(*deviation_, window, chunk.deviation));
  GROUNDLOCK_RETURN_IF_ERROR(gdal.Check(read, kUnreadable));
  return chunk;
}

}  // namespace groundlock
