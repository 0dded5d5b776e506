#include "groundlock/core/search/map_level.h"

#include "groundlock/core/map/sheet_cache.h"
#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/scoring/transient.h"
#include "groundlock/core/search/map_style.h"

namespace groundlock {
namespace {

// In cells; each level divides both. The margin holds all that a value in the sheet depends on.
constexpr int kSheetSide = 144;
constexpr int kMargin = 36;

struct Cells {
  Raster grey;
  Raster valid;
  Raster variance;
};

// Rows are flipped, so that they run north.
Cells ToFloats(MapChunk chunk) {
  const auto convert = [&](std::vector<uint8_t>& bytes, auto to_float) {
    if (bytes.empty()) return Raster();
    const auto row = [&](int index) {
      return bytes.begin() + static_cast<ptrdiff_t>(index) * chunk.cols;
    };
    for (int r = 0; r < chunk.rows / 2; ++r)
      std::swap_ranges(row(r), row(r + 1), row(chunk.rows - 1 - r));
    return Raster::Of(chunk.cols, chunk.rows,
                      [from = bytes.data(), to_float](int i) { return to_float(from[i]); });
  };
  Cells cells{convert(chunk.intensity, [](float grey) { return grey; })};
  cells.valid = cells.grey.Like([&](int i) { return std::min(cells.grey[i], 1.0F); });
  cells.variance =
      convert(chunk.deviation, [](float d) { return d * d * kDeviationStep * kDeviationStep; });
  return cells;
}

// The mean of the cells with data in each square.
Cells Merge(const Cells& cells, int factor) {
  const Raster share = Shrink(cells.valid, factor);
  const auto mean = [&](const Raster& plane) {
    const Raster sums = Shrink(plane, factor);
    return sums.Like([&](int i) { return sums[i] / std::max(share[i], 1e-6F); });
  };
  return {mean(cells.grey), share.Like([&](int i) { return share[i] > 0 ? 1.0F : 0.0F; }),
          cells.variance.size() > 0 ? mean(cells.variance) : Raster()};
}

// In strips: the unmerged patch may be hundreds of times as large.
Cells ReadMerged(const GroundMap& map, int64_t col, int64_t end_row, int cols, int rows,
                 int merged) {
  if (merged == 1) return ToFloats(map.Read(col, end_row - rows, cols, rows));
  const int strip_rows = std::max(1, GroundMap::kBlockSide / merged);
  Cells cells{Raster::Unset(cols, rows), Raster::Unset(cols, rows),
              map.has_deviation() ? Raster::Unset(cols, rows) : Raster()};
  for (int row = 0; row < rows; row += strip_rows) {
    const int count = std::min(strip_rows, rows - row);
    const Cells strip = Merge(
        ToFloats(map.Read(col, end_row - (row + count) * merged, cols * merged, count * merged)),
        merged);
    for (Raster Cells::*plane : {&Cells::grey, &Cells::valid, &Cells::variance}) {
      if ((strip.*plane).size() > 0)
        std::copy_n((strip.*plane).Row(0), cols * count, (cells.*plane).Row(row));
    }
  }
  return cells;
}

// Columns count east and rows north from the map's north-west corner, so its own rows are negative.
struct Span {
  int64_t col;
  int64_t row;
  int cols;
  int rows;
};

Span SpanOver(const MapFrame& frame, const Box& box, double step_m) {
  const auto index = [&](double metres) { return std::llround(std::floor(metres / step_m - 0.5)); };
  const int64_t col = index(box.west - frame.west);
  const int64_t row = index(box.south - frame.north);
  return {col, row, static_cast<int>(index(box.east - frame.west) - col) + 2,
          static_cast<int>(index(box.north - frame.north) - row) + 2};
}

CellGrid GridOf(const MapFrame& frame, const Span& span, double step_m) {
  return {{frame.west + (span.col + 0.5) * step_m, frame.north + (span.row + 0.5) * step_m},
          step_m};
}

int MapCellsIn(const GroundMap& map, double metres) {
  return static_cast<int>(std::lround(metres / map.frame().resolution_m));
}

Cells ReadCells(const GroundMap& map, const Span& span, double step_m) {
  const int merged = MapCellsIn(map, step_m);
  return ReadMerged(map, span.col * merged, -span.row * merged, span.cols, span.rows, merged);
}

// A sheet holds, for each level in turn, its values and then its shares without data.
int StartOfLevel(int level) {
  int start = 0;
  for (int finer = 1; finer < level; ++finer)
    start += 2 * (kSheetSide / finer) * (kSheetSide / finer);
  return start;
}

GROUNDLOCK_ANY_VECTORS void ToBytes(const float* __restrict from, int count, float limit,
                                    int8_t* __restrict to) {
  for (int i = 0; i < count; ++i) {
    const float steps = std::min(std::max(from[i] * (127 / limit), -127.0F), 127.0F);
    to[i] = static_cast<int8_t>(static_cast<int>(steps + 128.5F) - 128);
  }
}

GROUNDLOCK_ANY_VECTORS void FromBytes(const int8_t* __restrict from, int count, float limit,
                                      float* __restrict to) {
  for (int i = 0; i < count; ++i) to[i] = static_cast<float>(from[i]) * (limit / 127);
}

// Empty where the map has no data.
SheetCache::Sheet MakeSheet(const GroundMap& map, double cell_m, int64_t col, int64_t row) {
  constexpr int kSide = kSheetSide + 2 * kMargin;
  const int merged = MapCellsIn(map, cell_m);
  const int64_t side = kSheetSide * merged;
  if (!map.MayHaveData(col * side, -(row + 1) * side, side, side)) return {};

  const Cells fine = ReadCells(
      map, {col * kSheetSide - kMargin, row * kSheetSide - kMargin, kSide, kSide}, cell_m);
  const Cells broad = Merge(fine, 2);
  const MapStyle style = StyleOf(map, cell_m);
  const Raster discount =
      Enlarge(Discount(MeasureLightLoss(broad.grey, broad.valid, style.black)), 2, kSide, kSide);
  const Raster* variance = fine.variance.size() > 0 ? &fine.variance : nullptr;
  const MapSignal finest{
      Product(NormalizeContrast(fine.grey, fine.valid, variance, style.band).value, discount),
      fine.valid.Like([&](int i) { return 1 - fine.valid[i]; })};

  SheetCache::Sheet sheet(StartOfLevel(kCoarsestLevel + 1));
  for (int level = 1; level <= kCoarsestLevel; ++level) {
    const MapSignal signal = level == 1 ? finest : Coarsen(finest, level);
    const int count = kSheetSide / level;
    const int margin = kMargin / level;
    for (int y = 0; y < count; ++y) {
      int8_t* to = &sheet[StartOfLevel(level) + y * count];
      ToBytes(signal.value.Row(margin + y) + margin, count, LimitOfLevel(level), to);
      ToBytes(signal.missing.Row(margin + y) + margin, count, 1, to + count * count);
    }
  }
  return sheet;
}

int64_t FloorDivide(int64_t a, int64_t b) { return (a - (a % b + b) % b) / b; }

}  // namespace

MapLevel ReadNormalized(const GroundMap& map, const Box& box, double cell_m, int level) {
  const Span span = SpanOver(map.frame(), box, level * cell_m);
  const int side = kSheetSide / level;
  MapSignal signal{Raster::Unset(span.cols, span.rows), Raster::Unset(span.cols, span.rows)};
  for (int y = 0, rows = 0; y < span.rows; y += rows) {
    const int64_t row = FloorDivide(span.row + y, side);
    const auto first_row = static_cast<int>(span.row + y - row * side);
    rows = std::min(side - first_row, span.rows - y);
    for (int x = 0, cols = 0; x < span.cols; x += cols) {
      const int64_t col = FloorDivide(span.col + x, side);
      const auto first_col = static_cast<int>(span.col + x - col * side);
      cols = std::min(side - first_col, span.cols - x);
      const auto sheet = map.cache().Get({MapCellsIn(map, cell_m), col, row},
                                         [&] { return MakeSheet(map, cell_m, col, row); });
      const int start = StartOfLevel(level) + first_row * side + first_col;
      for (int r = 0; r < rows; ++r) {
        float* values = signal.value.Row(y + r) + x;
        float* missing = signal.missing.Row(y + r) + x;
        if (sheet->empty()) {
          std::fill_n(values, cols, 0.0F);
          std::fill_n(missing, cols, 1.0F);
        } else {
          FromBytes(&(*sheet)[start + r * side], cols, LimitOfLevel(level), values);
          FromBytes(&(*sheet)[start + (side + r) * side], cols, 1, missing);
        }
      }
    }
  }
  signal.spread =
      Dot(signal.value, signal.value) / std::max(signal.value.size() - Sum(signal.missing), 1.0);
  return {GridOf(map.frame(), span, level * cell_m), std::move(signal)};
}

MapLevel ReadRaw(const GroundMap& map, const Box& box, double cell_m, int level) {
  const Span span = SpanOver(map.frame(), box, level * cell_m);
  const Cells cells = ReadCells(
      map, {span.col * level, span.row * level, span.cols * level, span.rows * level}, cell_m);
  MapSignal signal = RawSignal(cells.grey, cells.valid);
  return {GridOf(map.frame(), span, level * cell_m),
          level == 1 ? std::move(signal) : Coarsen(signal, level)};
}

}  // namespace groundlock
