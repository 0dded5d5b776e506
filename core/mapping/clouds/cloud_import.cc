#include "groundlock/core/mapping/clouds/cloud_import.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <random>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/clouds/cloud_file.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/mapping/clouds/autoware_map.h"
#include "groundlock/core/mapping/clouds/cloud_sorter.h"
#include "groundlock/core/mapping/clouds/ground_raster.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr size_t kBlocksAtOnce = 8;
constexpr size_t kLeastBlockPoints = 8;  // fewer are strays, and hold no surface
constexpr size_t kSamples = 1 << 20;
constexpr double kStretchTail = 0.001;  // of the cells, clipped at each end

// What must be known of all the ground before its first cell can be written.
struct GroundTally {
  void Add(const BlockKey& key, int side, const GroundRaster& raster) {
    measured_cells += raster.measured_cells;
    lone_cells += raster.lone_cells;
    for (int i = 0; i < std::ssize(raster.intensity); ++i) {
      const float value = raster.intensity[i];
      if (std::isnan(value)) continue;
      const int64_t row = key.row * side + i / side, col = key.col * side + i % side;
      first = {std::min(first.row, row), std::min(first.col, col)};
      last = {std::max(last.row, row), std::max(last.col, col)};
      // Reservoir sampling.
      if (++seen <= kSamples) {
        sample.push_back(value);
      } else if (const uint64_t slot = random() % seen; slot < kSamples) {
        sample[slot] = value;
      }
    }
  }

  int64_t measured_cells = 0;
  int64_t lone_cells = 0;
  BlockKey first = {INT64_MAX, INT64_MAX};  // in cells
  BlockKey last = {INT64_MIN, INT64_MIN};
  std::vector<float> sample;
  uint64_t seen = 0;
  std::mt19937_64 random;
  std::vector<BlockKey> blocks;  // those with ground, in the order in which they are kept
};

// Keeps the rasters in `kept`, one after another.
absl::StatusOr<GroundTally> FindGround(const SortedCloud& cloud, float cell_m, std::ostream& kept,
                                       const Progress& progress) {
  GroundTally tally;
  const std::vector<BlockKey> keys = cloud.store.Keys(kLeastBlockPoints);
  const size_t at_once = std::max<size_t>(2, kBlocksAtOnce * 512 * 512 / cloud.side / cloud.side);
  for (size_t start = 0; start < keys.size(); start += at_once) {
    std::vector<absl::StatusOr<GroundRaster>> rasters(std::min(at_once, keys.size() - start));
    tbb::parallel_for(size_t{0}, rasters.size(), [&](size_t i) {
      rasters[i] = RasterizeGround(cloud.store, keys[start + i], cloud.side, cell_m);
    });
    for (size_t i = 0; i < rasters.size(); ++i) {
      if (!rasters[i].ok()) return rasters[i].status();
      const std::vector<float>& cells = rasters[i]->intensity;
      if (rasters[i]->measured_cells == 0) continue;
      tally.Add(keys[start + i], cloud.side, *rasters[i]);
      tally.blocks.push_back(keys[start + i]);
      kept.write(reinterpret_cast<const char*>(cells.data()), std::ssize(cells) * 4);
    }
    progress(static_cast<double>(start + rasters.size()) / static_cast<double>(keys.size()));
  }
  return tally;
}

struct Stretch {
  double low = 0;
  double high = 0;

  uint8_t Grey(float value) const {
    if (std::isnan(value)) return kNoData;
    return std::lround(1 + 254 * std::clamp((value - low) / (high - low), 0.0, 1.0));
  }
};

absl::StatusOr<Stretch> ChooseStretch(std::vector<float> sample) {
  if (sample.empty()) {
    return absl::FailedPreconditionError(
        "no ground was found: the points must be under a metre apart, in metres, with z upwards");
  }
  std::ranges::sort(sample);
  const auto tail = static_cast<size_t>(kStretchTail * static_cast<double>(sample.size()));
  Stretch stretch = {sample[tail], sample[sample.size() - 1 - tail]};
  if (stretch.low == stretch.high) stretch = {sample.front(), sample.back()};
  if (stretch.low < stretch.high) return stretch;
  return absl::FailedPreconditionError(absl::StrFormat(
      "the intensity is %g at every point of the ground, so it shows no markings; %s", stretch.low,
      kIntensityRemedy));
}

int64_t TileStart(int64_t cell) {
  return cell - (cell % kMapTileSide + kMapTileSide) % kMapTileSide;
}

// `corner` is the map's first cell, counted as the blocks' cells are.
absl::Status WriteBlock(const BlockKey& key, int side, const std::vector<float>& cells,
                        const Stretch& stretch, const BlockKey& corner, const MapFrame& frame,
                        MapWriter& writer) {
  for (int top = 0; top < side; top += kMapTileSide) {
    for (int left = 0; left < side; left += kMapTileSide) {
      MapChunk chunk = {key.col * side + left - corner.col, key.row * side + top - corner.row};
      chunk.cols = static_cast<int>(std::min<int64_t>(kMapTileSide, frame.cols - chunk.col));
      chunk.rows = static_cast<int>(std::min<int64_t>(kMapTileSide, frame.rows - chunk.row));
      for (int row = 0; row < chunk.rows; ++row) {
        for (int col = 0; col < chunk.cols; ++col) {
          chunk.intensity.push_back(stretch.Grey(cells[(top + row) * side + left + col]));
        }
      }
      if (std::ranges::all_of(chunk.intensity, [](uint8_t grey) { return grey == kNoData; }))
        continue;
      GROUNDLOCK_RETURN_IF_ERROR(writer.Write(chunk));
    }
  }
  return absl::OkStatus();
}

Progress Part(const Progress& progress, double from, double to) {
  return [=](double share) {
    if (progress) progress(std::lerp(from, to, share));
  };
}

}  // namespace

std::vector<std::string> FindClouds(const std::string& path) {
  std::error_code error;
  std::vector<std::string> files;
  std::vector<std::string> folders;
  if (!std::filesystem::is_directory(path, error) && IsCloudFile(path)) return {path};
  for (const auto& entry : std::filesystem::directory_iterator(path, error)) {
    if (!IsCloudFile(entry.path()) || entry.path().filename().c_str()[0] == '.') continue;
    if (entry.is_directory(error)) {
      folders.push_back(entry.path());
    } else {
      files.push_back(entry.path());
    }
  }
  // A divided map is a folder that is named as the whole cloud would be. One under another name
  // counts only where Autoware's own files are beside it, and the whole cloud is not.
  if (files.empty() && folders.empty() &&
      std::filesystem::exists(std::filesystem::path(path) / kAutowareProjectorFile, error)) {
    for (const auto& entry : std::filesystem::directory_iterator(path, error)) {
      if (entry.is_directory(error) && !entry.is_symlink(error) &&
          !FindClouds(entry.path()).empty()) {
        folders.push_back(entry.path());
      }
    }
  }
  if (files.empty() && folders.size() == 1) return FindClouds(folders[0]);
  std::ranges::sort(files);
  return files;
}

absl::StatusOr<ImportedCloud> ImportCloud(const std::vector<std::string>& files,
                                          const CloudOptions& options, const std::string& out,
                                          const Progress& progress) {
  const double cell_m = options.resolution_m;
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--resolution", cell_m, 0.01, kMaxMapCellSide));
  const Point offset = options.offset.value_or(Point());
  GROUNDLOCK_RETURN_IF_ERROR(CheckFinite("--offset", offset.x + offset.y));
  SortedCloud cloud;
  GROUNDLOCK_RETURN_IF_ERROR(SortCloud(files, options, out, Part(progress, 0, 0.5), cloud));

  AtomicFile scratch;
  GROUNDLOCK_RETURN_IF_ERROR(scratch.Open(out));
  std::fstream kept(scratch.draft(), std::ios::in | std::ios::out | std::ios::binary);
  absl::StatusOr<GroundTally> ground =
      FindGround(cloud, static_cast<float>(cell_m), kept, Part(progress, 0.5, 0.9));
  if (!ground.ok()) return ground.status();
  const absl::StatusOr<Stretch> stretch = ChooseStretch(std::move(ground->sample));
  if (!stretch.ok()) return InFile(cloud.name, stretch.status());

  const BlockKey corner = {TileStart(ground->first.row), TileStart(ground->first.col)};
  ImportedCloud result = {
      .frame = {static_cast<double>(corner.col) * cell_m, static_cast<double>(-corner.row) * cell_m,
                cell_m, ground->last.col + 1 - corner.col, ground->last.row + 1 - corner.row,
                cloud.crs.definition()},
      .crs_name = cloud.crs.name(),
      .notes = cloud.notes};
  absl::StatusOr<MapWriter> writer =
      MapWriter::Create(out, result.frame, /*has_deviation=*/false, {{options.placement}});
  if (!writer.ok()) return writer.status();
  kept.seekg(0);
  std::vector<float> cells(cloud.side * cloud.side);
  for (const BlockKey& key : ground->blocks) {
    if (!kept.read(reinterpret_cast<char*>(cells.data()), std::ssize(cells) * 4)) {
      return absl::DataLossError(out + ": cannot be written; is the disk full?");
    }
    GROUNDLOCK_RETURN_IF_ERROR(
        WriteBlock(key, cloud.side, cells, *stretch, corner, result.frame, *writer));
  }
  if (options.before_naming) GROUNDLOCK_RETURN_IF_ERROR(options.before_naming());
  GROUNDLOCK_RETURN_IF_ERROR(std::move(*writer).Finish());

  const auto area = static_cast<double>(ground->seen) * cell_m * cell_m;
  result.notes.push_back(absl::StrFormat(
      "found %.0f m2 of ground among %d points, and stretched its intensities %g to %g over the "
      "grey levels",
      area, cloud.points, stretch->low, stretch->high));
  if (ground->lone_cells > ground->measured_cells / 2) {
    result.notes.push_back(absl::StrFormat(
        "warning: the points are too sparse for cells of %g m, which leaves the map full of holes; "
        "give a larger --resolution, or a cloud that is thinned less",
        cell_m));
  }
  return result;
}

}  // namespace groundlock
