#include "groundlock/core/mapping/survey.h"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <limits>
#include <map>

#include "absl/strings/str_cat.h"
#include "groundlock/core/mapping/fusion/parallax.h"
#include "groundlock/core/mapping/fusion/pass_merging.h"
#include "groundlock/core/mapping/fusion/sightings.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr int64_t kSide = kSurveyChunkSide;

// In camera heights.
constexpr double kLineWidth = 1.0 / 16;
constexpr double kLeastStep = 0.15;  // a frame nearer to the last one adds no new view
constexpr double kHalfTrack = 0.7;   // of the ground that the vehicle covers

// In line widths: how far filters look past a chunk, so that neighbouring chunks agree.
constexpr int kHalo = 24;

using Visit = std::vector<size_t>;  // frames of one camera that pass a place in one go
using ChunkVisits = std::map<std::pair<int64_t, int64_t>, std::vector<Visit>>;  // by row and column

int CellsPerLine(const std::vector<SurveyFrame>& frames, const MapFrame& extent) {
  const double width_m = frames.empty() ? 0 : kLineWidth * frames.front().camera.mount.height_m;
  return std::clamp(static_cast<int>(std::lround(width_m / extent.resolution_m)), 1, 5);
}

// For each chunk, the visits that may see it or its halo.
ChunkVisits VisitsByChunk(const std::vector<SurveyFrame>& frames, const std::vector<Reach>& reaches,
                          const MapFrame& extent) {
  const double halo_m = kHalo * CellsPerLine(frames, extent) * extent.resolution_m;
  ChunkVisits chunks;
  for (const Sequence& sequence : SequencesOf(frames)) {
    std::map<std::pair<int64_t, int64_t>, double> last_seen_m;
    std::optional<Pose> last;
    for (size_t i = 0; i < sequence.frames.size(); ++i) {
      const size_t index = sequence.frames[i];
      const Pose& pose = frames[index].pose;
      if (frames[index].role == FrameRole::kLeftOut) continue;
      if (last && Distance(*last, pose) < kLeastStep * frames[index].camera.mount.height_m &&
          std::abs(Between(*last, pose).yaw) < Radians(2)) {
        continue;
      }
      last = pose;
      const Box& box = reaches[index].box;
      const Cells cells = CellsOf(box.Grown(halo_m), extent);
      for (int64_t row = cells.row / kSide * kSide; row < cells.end_row; row += kSide) {
        for (int64_t col = cells.col / kSide * kSide; col < cells.end_col; col += kSide) {
          const double travelled = sequence.travelled_m[i];
          const auto [seen, first] = last_seen_m.try_emplace({row, col}, travelled);
          std::vector<Visit>& visits = chunks[{row, col}];
          if (first || travelled - seen->second > box.width() + box.height()) visits.emplace_back();
          visits.back().push_back(index);
          seen->second = travelled;
        }
      }
    }
  }
  return chunks;
}

// Makes chunks, on any thread.
class ChunkMaker {
 public:
  ChunkMaker(const std::vector<SurveyFrame>& frames, const std::vector<Reach>& reaches,
             const MapFrame& extent, const SurveyIo& io)
      : frames_(frames),
        reaches_(reaches),
        extent_(extent),
        io_(io),
        scale_(CellsPerLine(frames, extent)) {}

  // The chunk with this corner, and its halo.
  Cells Window(const std::pair<int64_t, int64_t>& corner) const {
    const auto [row, col] = corner;
    return Cells{col, std::min(col + kSide, extent_.cols), row, std::min(row + kSide, extent_.rows)}
        .Grown(kHalo * scale_);
  }

  // `earlier` is what the map has in `window`; it may be empty.
  absl::StatusOr<MapChunk> Make(const Cells& window, const std::vector<Visit>& visits,
                                const MapChunk& earlier) const {
    Layer map = earlier.intensity.empty() ? Layer(window.cols(), window.rows()) : Layer(earlier);
    for (const Visit& visit : visits) {
      CellFusion fusion(window.cols(), window.rows());
      for (const size_t index : visit) GROUNDLOCK_RETURN_IF_ERROR(Add(index, window, fusion));
      FusedVisit fused = fusion.Fuse();
      DropParallax(Driven(window, visit), scale_, fused);
      const auto outdated = [&](size_t i) {
        return io_.is_outdated && io_.is_outdated(frames_[i]);
      };
      const bool is_outdated = std::ranges::any_of(visit, outdated);
      MergeVisit(fused, scale_, map, is_outdated);
      // A change takes two passes in a row, unless the alignment has shown it already.
      const auto replaces = [&](size_t i) { return frames_[i].role == FrameRole::kReplaces; };
      if (2 * std::ranges::count_if(visit, replaces) > std::ssize(visit))
        MergeVisit(fused, scale_, map, is_outdated);
    }
    const int halo = kHalo * scale_;
    MapChunk chunk = map.ToChunk(halo);
    chunk.col = window.col + halo;
    chunk.row = window.row + halo;
    return chunk;
  }

 private:
  absl::Status Add(size_t index, const Cells& window, CellFusion& fusion) const {
    const absl::StatusOr<std::optional<SurveyImage>> loaded = io_.load(index);
    GROUNDLOCK_RETURN_IF_ERROR(loaded.status());
    const std::optional<SurveyImage>& image = *loaded;
    if (!image) return absl::OkStatus();
    return Within(absl::StrCat("frames[", index, "]"),
                  AddSightings(frames_[index], *image, reaches_[index], extent_, window, fusion));
  }

  // 1 where the vehicle passed. A camera sees a place some way before or after it is there.
  Raster Driven(const Cells& window, const Visit& visit) const {
    constexpr size_t kFramesAround = 100;
    constexpr double kLongestStep = 10;  // camera heights
    Raster driven(window.cols(), window.rows());
    const size_t end = std::min(frames_.size(), visit.back() + kFramesAround);
    for (size_t i = visit.front() - std::min(visit.front(), kFramesAround); i + 1 < end; ++i) {
      const Pose& from = frames_[i].pose;
      const Pose& to = frames_[i + 1].pose;
      const double height_m = frames_[i].camera.mount.height_m;
      const double steps = std::ceil(Distance(from, to) / (height_m / 2));
      if (steps > 2 * kLongestStep) continue;
      for (int step = 0; step < steps; ++step) {
        Stamp({std::lerp(from.x, to.x, step / steps), std::lerp(from.y, to.y, step / steps)},
              kHalfTrack * height_m, window, driven);
      }
    }
    return driven;
  }

  void Stamp(const Point& centre, double radius_m, const Cells& window, Raster& raster) const {
    const double cell_m = extent_.resolution_m;
    const double radius = radius_m / cell_m;
    const double x = (centre.x - extent_.west) / cell_m - static_cast<double>(window.col);
    const double y = (extent_.north - centre.y) / cell_m - static_cast<double>(window.row);
    const auto index = [](double at, int limit) {
      return static_cast<int>(std::clamp<double>(at, 0, limit));
    };
    for (int row = index(y - radius, raster.rows()); row < index(y + radius, raster.rows());
         ++row) {
      const double half = std::sqrt(std::max(0.0, radius * radius - std::pow(row + 0.5 - y, 2)));
      std::fill(raster.Row(row) + index(x - half, raster.cols()),
                raster.Row(row) + index(x + half, raster.cols()), 1.0F);
    }
  }

  const std::vector<SurveyFrame>& frames_;
  const std::vector<Reach>& reaches_;
  const MapFrame& extent_;
  const SurveyIo& io_;
  int scale_;
};

absl::StatusOr<MapChunk> ReadEarlier(const EarlierMap* earlier, const MapFrame& extent,
                                     const Cells& window) {
  if (earlier == nullptr) return MapChunk();
  const MapFrame& frame = earlier->map.frame();
  MapChunk chunk = earlier->map.Read(
      window.col + std::llround((extent.west - frame.west) / frame.resolution_m),
      window.row + std::llround((frame.north - extent.north) / frame.resolution_m), window.cols(),
      window.rows());
  if (earlier->add_history) GROUNDLOCK_RETURN_IF_ERROR(earlier->add_history(chunk));
  return chunk;
}

absl::StatusOr<MapFrame> CheckedSpan(MapFrame extent) {
  if (std::max(extent.cols, extent.rows) <= std::numeric_limits<int32_t>::max()) return extent;
  return InvalidField("the survey's span in metres",
                      std::max(extent.cols, extent.rows) * extent.resolution_m,
                      "small enough for one raster; is a pose wrong?");
}

}  // namespace

absl::StatusOr<MapFrame> SurveyExtent(const std::vector<SurveyFrame>& frames, double resolution_m) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("resolution", resolution_m, 0.002, 1));
  if (frames.empty()) return InvalidField("frames count", 0, "at least 1");
  const absl::StatusOr<std::vector<Reach>> reaches = ReachesOf(frames);
  GROUNDLOCK_RETURN_IF_ERROR(reaches.status());
  Box all;
  for (const Reach& reach : *reaches) all.Include(reach.box);
  // Cell edges fall on multiples of the resolution, so that maps of separate surveys line up.
  const double west = std::floor(all.west / resolution_m);
  const double north = std::ceil(all.north / resolution_m);
  return CheckedSpan({.west = west * resolution_m,
                      .north = north * resolution_m,
                      .resolution_m = resolution_m,
                      .cols = static_cast<int64_t>(std::ceil(all.east / resolution_m) - west),
                      .rows = static_cast<int64_t>(north - std::floor(all.south / resolution_m))});
}

absl::StatusOr<MapFrame> SurveyExtent(const std::vector<SurveyFrame>& frames,
                                      const MapFrame& earlier) {
  const double cell_m = earlier.resolution_m;
  const absl::StatusOr<MapFrame> own = SurveyExtent(frames, cell_m);
  GROUNDLOCK_RETURN_IF_ERROR(own.status());
  const auto cells = [&](double metres) {
    return std::max<int64_t>(0, std::llround(std::ceil(metres / cell_m)));
  };
  // It grows west and north by whole chunks, so that each old block stays within one.
  const int64_t west = (cells(earlier.west - own->west) + kSide - 1) / kSide * kSide;
  const int64_t north = (cells(own->north - earlier.north) + kSide - 1) / kSide * kSide;
  MapFrame extent = earlier;
  extent.west -= static_cast<double>(west) * cell_m;
  extent.north += static_cast<double>(north) * cell_m;
  extent.cols += west + cells(own->east() - earlier.east());
  extent.rows += north + cells(earlier.south() - own->south());
  return CheckedSpan(extent);
}

bool HasRevisits(const std::vector<SurveyFrame>& frames, const MapFrame& extent) {
  const absl::StatusOr<std::vector<Reach>> reaches = ReachesOf(frames);
  return reaches.ok() && std::ranges::any_of(VisitsByChunk(frames, *reaches, extent),
                                             [](const auto& at) { return at.second.size() > 1; });
}

absl::Status BuildMap(const std::vector<SurveyFrame>& frames, const MapFrame& extent,
                      const SurveyIo& io) {
  const absl::StatusOr<std::vector<Reach>> reaches = ReachesOf(frames);
  GROUNDLOCK_RETURN_IF_ERROR(reaches.status());
  ChunkVisits chunks = VisitsByChunk(frames, *reaches, extent);
  if (io.earlier != nullptr) {
    for (const Point& centre : io.earlier->map.block_centres()) {
      const Cells cell = CellsOf(Box::Around(centre, 0, 0), extent);
      chunks.try_emplace({cell.row / kSide * kSide, cell.col / kSide * kSide});
    }
  }

  struct Job {
    Cells window;
    const std::vector<Visit>* visits;
    absl::StatusOr<MapChunk> chunk;  // the earlier map's, and then the new one
  };
  const ChunkMaker maker(frames, *reaches, extent, io);
  const size_t batch_size = size_t{8} * tbb::this_task_arena::max_concurrency();
  double done = 0;
  for (auto next = chunks.begin(); next != chunks.end();) {
    std::vector<Job> jobs;
    for (; next != chunks.end() && jobs.size() < batch_size; ++next) {
      const Cells window = maker.Window(next->first);
      jobs.push_back({window, &next->second, ReadEarlier(io.earlier, extent, window)});
    }
    tbb::parallel_for(size_t{0}, jobs.size(), [&](size_t i) {
      Job& job = jobs[i];
      if (job.chunk.ok()) job.chunk = maker.Make(job.window, *job.visits, *job.chunk);
    });
    for (const Job& job : jobs) {
      GROUNDLOCK_RETURN_IF_ERROR(job.chunk.status());
      if (std::ranges::max(job.chunk->intensity) != kNoData) {
        GROUNDLOCK_RETURN_IF_ERROR(io.store(*job.chunk));
      }
      if (io.progress) io.progress(++done / static_cast<double>(chunks.size()));
    }
  }
  return absl::OkStatus();
}

}  // namespace groundlock
