// A raster's cells as grey levels, whatever its bands, its type and its way of marking gaps.
#pragma once

#include <gdal_priv.h>

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/cell_window.h"
#include "groundlock/core/io/maps/placed_raster.h"
#include "groundlock/core/io/maps/unmarked_gaps.h"

namespace groundlock {

// Borrows the raster. Not thread-safe.
class GreyRaster {
 public:
  explicit GreyRaster(const PlacedRaster& raster);

  bool has_deviation() const { return deviation_ != nullptr; }
  // True for cells wider than a byte, whose range Stretch must find before they are read.
  bool needs_stretch() const {
    return colours_[0].band->GetRasterDataType() != GDT_Byte && palette_.empty();
  }
  std::vector<std::string> notes() const;

  // True when the file stores nothing there. No cell is read.
  bool IsEmpty(const CellWindow& window) const;
  std::vector<CellWindow> Tiles() const;

  // Spreads the file's values over the grey levels, leaving out the rarest at either end.
  absl::Status Stretch(const Progress& progress);
  // In place of that, for another reader of the same file.
  void StretchLike(const GreyRaster& other) { levels_ = other.levels_; }

  absl::StatusOr<MapChunk> Read(const CellWindow& window) const;

 private:
  struct Colour {
    GDALRasterBand* band;
    float weight;
  };

  struct Levels {
    float gap_value = NAN;  // a brightness that stands for no data
    DataRange range;
    float gain = 1;
    float offset = 0;
  };

  void ChooseBands(GDALDataset& dataset, std::optional<int> chosen);
  void ChooseGaps(const PlacedRaster& raster);
  void FindCollar();
  bool IsPlain() const;
  // In the file's own units, and NaN in the gaps.
  bool ReadBrightness(const CellWindow& window, std::vector<float>& brightness) const;
  bool ReadWithCollar(const CellWindow& window, std::vector<float>& brightness) const;
  bool ClearGaps(const CellWindow& window, std::vector<float>& brightness) const;
  bool ReadIntensity(const CellWindow& window, std::vector<uint8_t>& intensity) const;

  std::vector<Colour> colours_;
  std::vector<float> palette_;
  GDALRasterBand* alpha_ = nullptr;
  GDALRasterBand* deviation_ = nullptr;
  std::vector<GDALRasterBand*> masks_;  // a cell has data when any of them says so
  std::optional<float> collar_;         // the white that surrounds the picture
  bool black_is_gap_ = false;
  Levels levels_;
  std::vector<std::string> notes_;
};

}  // namespace groundlock
