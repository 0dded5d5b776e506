#include "groundlock/core/mapping/survey.h"

#include <algorithm>
#include <limits>
#include <map>

#include "absl/strings/str_cat.h"
#include "groundlock/core/geometry/box.h"
#include "groundlock/core/geometry/footprints.h"
#include "groundlock/core/mapping/cell_fusion.h"
#include "groundlock/core/scoring/contrast.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// A map reaches further to the sides than a query looks: the next vehicle may be in the next lane.
constexpr double kWidening = 1.6;

// On the variance of a sighting in glare. It still counts where the road itself is overexposed.
constexpr float kGlarePenalty = 10;

// Half-open ranges of cells.
struct Cells {
  int64_t col;
  int64_t end_col;
  int64_t row;
  int64_t end_row;
};

// The road that a frame contributes, in its camera's ground frame and on the map.
struct Reach {
  TileGrid grid;
  Box box;
};

Pose CameraPose(const SurveyFrame& frame) {
  return Compose(frame.pose, GroundFrame(frame.camera.mount));
}

absl::StatusOr<std::vector<Reach>> Reaches(const std::vector<SurveyFrame>& frames) {
  std::vector<Reach> reaches;
  for (const SurveyFrame& frame : frames) {
    const std::string name = absl::StrCat("frames[", reaches.size(), "]");
    GROUNDLOCK_RETURN_IF_ERROR(Within(name + ".pose", Validate(frame.pose)));
    absl::StatusOr<TileGrid> grid = DefaultGrid(frame.camera, 0.01);
    GROUNDLOCK_RETURN_IF_ERROR(Within(name + ".camera", grid.status()));
    grid->cols = static_cast<int>(grid->cols * kWidening);
    Reach& reach = reaches.emplace_back(Reach{*grid});
    for (const int row : {0, grid->rows}) {
      for (const int col : {0, grid->cols}) {
        reach.box.Include(Transform(CameraPose(frame), grid->At(row, col)));
      }
    }
  }
  return reaches;
}

Cells CellsOf(const Box& box, const MapFrame& extent) {
  const auto cell = [&](double metres, int64_t limit) {
    return std::clamp<int64_t>(std::floor(metres / extent.resolution_m), 0, limit - 1);
  };
  return {cell(box.west - extent.west, extent.cols), cell(box.east - extent.west, extent.cols) + 1,
          cell(extent.north - box.north, extent.rows),
          cell(extent.north - box.south, extent.rows) + 1};
}

// Typical figures for a survey camera, in squared grey levels; mostly their ratios matter. As in a
// query, a far cell has few pixels, and an error in the road's slope moves it with the range
// squared.
float SightingVariance(const Point& ground, const Mount& mount, double pixels) {
  constexpr double kIntrinsicVariance = 1;
  constexpr double kN0 = 20;
  constexpr double kSlopeSigma = Radians(0.1);
  constexpr double kGreyPerMetre = 50;  // the road's usual gradient
  const double h = mount.height_m;
  const double slip = kSlopeSigma * (ground.x * ground.x + ground.y * ground.y + h * h) / h;
  return static_cast<float>(kIntrinsicVariance + kN0 / pixels + std::pow(kGreyPerMetre * slip, 2));
}

// Adds what `frame` shows of `cells`, which lie in the chunk that starts at `chunk`.
absl::Status AddFrame(const SurveyFrame& frame, const SurveyImage& image, const Reach& reach,
                      const MapFrame& extent, const Cells& chunk, CellFusion& fusion) {
  const Cells all = CellsOf(reach.box, extent);
  const Cells cells{std::max(all.col, chunk.col), std::min(all.end_col, chunk.end_col),
                    std::max(all.row, chunk.row), std::min(all.end_row, chunk.end_row)};

  // A grid that faces north has the map's columns, and its rows in reverse.
  const double size = extent.resolution_m;
  const TileGrid grid{.tile_m = size,
                      .rows = static_cast<int>(cells.end_row - cells.row),
                      .cols = static_cast<int>(cells.end_col - cells.col)};
  const Pose placement =
      Between(CameraPose(frame), {extent.west + (cells.col + 0.5 * grid.cols) * size,
                                  extent.north - cells.end_row * size, Radians(90)});
  std::optional<ImageView> mask;
  if (image.mask) mask = image.mask->View();
  const absl::StatusOr<Tiles> tiles =
      Footprints(frame.camera, grid, placement).Average(image.image.View(), mask);
  GROUNDLOCK_RETURN_IF_ERROR(tiles.status());

  const Raster valid =
      Raster::Of(grid.cols, grid.rows, [&](int i) { return 1.0F * tiles->valid[i]; });
  const Raster clear =
      WithoutGlare(valid.Like([&](int i) { return tiles->values[i]; }), valid, kDetailCells);
  const ProjectedGrid projected(frame.camera, grid, placement);
  const Point near_left = reach.grid.At(0, 0);
  const Point far_right = reach.grid.At(reach.grid.rows, reach.grid.cols);
  for (int row = 0; row < grid.rows; ++row) {
    for (int col = 0; col < grid.cols; ++col) {
      if (!tiles->IsValid(row * grid.cols + col)) continue;
      const Point ground = Transform(placement, grid.At(row + 0.5, col + 0.5));
      if (ground.x < near_left.x || ground.x > far_right.x || ground.y > near_left.y ||
          ground.y < far_right.y) {
        continue;
      }
      const double pixels = Area(projected.Corners(row, col));
      fusion.Add(static_cast<int>(cells.col + col - chunk.col),
                 static_cast<int>(cells.end_row - 1 - row - chunk.row),
                 {tiles->values[row * grid.cols + col],
                  SightingVariance(ground, frame.camera.mount, pixels) *
                      (clear[row * grid.cols + col] > 0 ? 1 : kGlarePenalty)});
    }
  }
  return absl::OkStatus();
}

// For each chunk, by row and column, the frames that may see it.
std::map<std::pair<int64_t, int64_t>, std::vector<size_t>> FramesByChunk(
    const std::vector<Reach>& reaches, const MapFrame& extent) {
  constexpr int64_t kSide = kSurveyChunkSide;
  std::map<std::pair<int64_t, int64_t>, std::vector<size_t>> chunks;
  for (size_t index = 0; index < reaches.size(); ++index) {
    const Cells cells = CellsOf(reaches[index].box, extent);
    for (int64_t row = cells.row / kSide * kSide; row < cells.end_row; row += kSide) {
      for (int64_t col = cells.col / kSide * kSide; col < cells.end_col; col += kSide) {
        chunks[{row, col}].push_back(index);
      }
    }
  }
  return chunks;
}

}  // namespace

absl::StatusOr<MapFrame> SurveyExtent(const std::vector<SurveyFrame>& frames, double resolution_m) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("resolution", resolution_m, 0.002, 1));
  if (frames.empty()) return InvalidField("frames count", 0, "at least 1");
  const absl::StatusOr<std::vector<Reach>> reaches = Reaches(frames);
  GROUNDLOCK_RETURN_IF_ERROR(reaches.status());
  Box all;
  for (const Reach& reach : *reaches) all.Include(reach.box);
  // Cell edges fall on multiples of the resolution, so that maps of separate surveys line up.
  const double west = std::floor(all.west / resolution_m);
  const double north = std::ceil(all.north / resolution_m);
  const MapFrame extent{.west = west * resolution_m,
                        .north = north * resolution_m,
                        .resolution_m = resolution_m,
                        .cols = static_cast<int64_t>(std::ceil(all.east / resolution_m) - west),
                        .rows = static_cast<int64_t>(north - std::floor(all.south / resolution_m))};
  if (std::max(extent.cols, extent.rows) > std::numeric_limits<int32_t>::max()) {
    return InvalidField("the survey's span in metres",
                        std::max(extent.cols, extent.rows) * resolution_m,
                        "small enough for one raster; is a pose wrong?");
  }
  return extent;
}

absl::Status BuildMap(const std::vector<SurveyFrame>& frames, const MapFrame& extent,
                      const SurveyIo& io) {
  const absl::StatusOr<std::vector<Reach>> reaches = Reaches(frames);
  GROUNDLOCK_RETURN_IF_ERROR(reaches.status());
  const auto chunks = FramesByChunk(*reaches, extent);
  double visits = 0;
  for (const auto& [corner, indices] : chunks) visits += static_cast<double>(indices.size());

  double visited = 0;
  for (const auto& [corner, indices] : chunks) {
    const auto [row, col] = corner;
    const Cells cells{col, std::min(col + kSurveyChunkSide, extent.cols), row,
                      std::min(row + kSurveyChunkSide, extent.rows)};
    CellFusion fusion(static_cast<int>(cells.end_col - col), static_cast<int>(cells.end_row - row));
    for (const size_t index : indices) {
      const absl::StatusOr<std::optional<SurveyImage>> loaded = io.load(index);
      GROUNDLOCK_RETURN_IF_ERROR(loaded.status());
      if (const std::optional<SurveyImage>& image = *loaded; image) {
        GROUNDLOCK_RETURN_IF_ERROR(
            Within(absl::StrCat("frames[", index, "]"),
                   AddFrame(frames[index], *image, (*reaches)[index], extent, cells, fusion)));
      }
      if (io.progress) io.progress(++visited / visits);
    }
    MapChunk chunk = fusion.Fuse();
    chunk.col = col;
    chunk.row = row;
    if (std::ranges::any_of(chunk.intensity, [](uint8_t value) { return value != kNoData; })) {
      GROUNDLOCK_RETURN_IF_ERROR(io.store(chunk));
    }
  }
  return absl::OkStatus();
}

}  // namespace groundlock
