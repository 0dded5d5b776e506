#include "groundlock/core/search/map_level.h"

#include "groundlock/core/map/sheet_cache.h"
#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/scoring/transient.h"
#include "groundlock/core/search/map_style.h"

namespace groundlock {
namespace {

// In cells; each level divides all three. The margin holds all that a value in the sheet depends
// on, and the rim all that Coarsen spreads it to.
constexpr int kSheetSide = 144;
constexpr int kMargin = 36;
constexpr int kRim = 12;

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
Cells Merge(const Cells& cells, int factor, bool with_variance = true) {
  const Raster share = Shrink(cells.valid, factor);
  const auto mean = [&](const Raster& plane) {
    const Raster sums = Shrink(plane, factor);
    return sums.Like([&](int i) { return sums[i] / std::max(share[i], 1e-6F); });
  };
  return {mean(cells.grey), share.Like([&](int i) { return share[i] > 0 ? 1.0F : 0.0F; }),
          with_variance && cells.variance.size() > 0 ? mean(cells.variance) : Raster()};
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

// A sheet holds the rows of each level in turn.
int FirstRowOfLevel(int level) {
  int row = 0;
  for (int finer = 1; finer < level; ++finer) row += kSheetSide / finer;
  return row;
}

Span Grown(const Span& span, int by) {
  return {span.col - by, span.row - by, span.cols + 2 * by, span.rows + 2 * by};
}

Span Shared(const Span& a, const Span& b) {
  const int64_t col = std::max(a.col, b.col);
  const int64_t row = std::max(a.row, b.row);
  return {col, row, static_cast<int>(std::min(a.col + a.cols, b.col + b.cols) - col),
          static_cast<int>(std::min(a.row + a.rows, b.row + b.rows) - row)};
}

bool MayHaveData(const GroundMap& map, const Span& span, int merged) {
  return map.MayHaveData(span.col * merged, -(span.row + span.rows) * merged, span.cols * merged,
                         span.rows * merged);
}

// `span`, which has data, without the strips at its sides that are over a rim from it.
Span Trimmed(const GroundMap& map, Span span, int merged) {
  const auto is_blank = [&](const Span& strip) { return !MayHaveData(map, strip, merged); };
  constexpr int kStrip = 2 * kRim;
  for (; is_blank({span.col, span.row, kStrip, span.rows}); span.cols -= kRim) span.col += kRim;
  for (; is_blank({span.col, span.row, span.cols, kStrip}); span.rows -= kRim) span.row += kRim;
  while (is_blank({span.col + span.cols - kStrip, span.row, kStrip, span.rows})) span.cols -= kRim;
  while (is_blank({span.col, span.row + span.rows - kStrip, span.cols, kStrip})) span.rows -= kRim;
  return span;
}

// `part` of a raster that covers `whole`.
Raster Cropped(const Raster& raster, const Span& whole, const Span& part) {
  Raster cropped = Raster::Unset(part.cols, part.rows);
  for (int y = 0; y < part.rows; ++y) {
    const float* from = raster.Row(static_cast<int>(part.row - whole.row) + y);
    std::copy_n(from + (part.col - whole.col), part.cols, cropped.Row(y));
  }
  return cropped;
}

Sheet MakeSheet(const GroundMap& map, double cell_m, int64_t col, int64_t row) {
  const int merged = MapCellsIn(map, cell_m);
  const Span square = {col * kSheetSide, row * kSheetSide, kSheetSide, kSheetSide};
  if (!MayHaveData(map, square, merged)) return {};

  const Span read = Trimmed(map, Grown(square, kMargin), merged);
  const Span kept = Shared(read, Grown(square, kRim));
  const Cells fine = ReadCells(map, read, cell_m);
  const Cells broad = Merge(fine, 2, /*with_variance=*/false);
  const MapStyle style = StyleOf(map, cell_m);
  const Raster discount =
      Enlarge(Discount(LightLoss(broad.grey, broad.valid, style.black)), 2, read.cols, read.rows);
  const Raster* variance = fine.variance.size() > 0 ? &fine.variance : nullptr;
  const Raster value =
      Product(NormalizeContrast(fine.grey, fine.valid, variance, style.band).value, discount);
  const Raster valid = Cropped(fine.valid, read, kept);
  const MapSignal finest{Cropped(value, read, kept),
                         valid.Like([&](int i) { return 1 - valid[i]; })};

  Sheet sheet;
  const Span inside = Shared(kept, square);
  const auto add = [&](const MapSignal& signal, int level) {
    const auto at = [level](int64_t cells) { return static_cast<int>(cells / level); };
    const int left = at(inside.col - kept.col);
    for (int y = at(square.row - kept.row); y < at(square.row + kSheetSide - kept.row); ++y) {
      if (y < 0 || y >= signal.value.rows()) {
        sheet.AddRow(0, {}, nullptr, 1);
        continue;
      }
      sheet.AddRow(at(inside.col - square.col),
                   {signal.value.Row(y) + left, static_cast<size_t>(at(inside.cols))},
                   signal.missing.Row(y) + left, LimitOfLevel(level));
    }
  };
  add(finest, 1);
  for (int level = 2; level <= kCoarsestLevel; ++level) add(Coarsen(finest, level), level);
  sheet.ShrinkToFit();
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
      const int start = FirstRowOfLevel(level) + first_row;
      for (int r = 0; r < rows; ++r) {
        sheet->ReadRow(start + r, first_col, cols, LimitOfLevel(level), signal.value.Row(y + r) + x,
                       signal.missing.Row(y + r) + x);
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
