#include "groundlock/client/cli/commands/replay_command.h"

#include <fstream>
#include <map>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "groundlock/client/cli/commands/replay_inputs.h"
#include "groundlock/client/cli/commands/search_service.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/client/cli/output/overwriting.h"
#include "groundlock/client/cli/pictures/report.h"
#include "groundlock/core/io/atomic_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// More than the layer keeps waiting.
constexpr size_t kMostKeptImages = 80;

// A black box has tiles and no pixels. This is the picture that they were made from.
Image ImageOfTiles(const View& view) {
  const Intrinsics& lens = view.camera.intrinsics;
  const TileGrid& grid = view.tiles.grid;
  Image image{std::clamp(lens.width, 1, 8192), std::clamp(lens.height, 1, 8192)};
  image.data.resize(image.width * image.height);
  const GroundProjection projection(view.camera);
  for (int i = 0; i < std::ssize(image.data); ++i) {
    const auto [y, x] = std::div(i, image.width);
    const std::optional<Point> ground = projection.ToGround({1.0 * x, 1.0 * y});
    if (!ground) continue;
    const double row = (ground->x - grid.near_m) / grid.tile_m;
    const double col = 0.5 * grid.cols - (ground->y - grid.left_m) / grid.tile_m;
    if (!(row >= 0 && row < grid.rows && col >= 0 && col < grid.cols)) continue;
    const int tile = static_cast<int>(row) * grid.cols + static_cast<int>(col);
    if (view.tiles.IsValid(tile)) image.data[i] = std::clamp(view.tiles.values[tile], 0.F, 255.F);
  }
  return image;
}

std::string TickJson(Stamp stamp, const std::optional<vehicle::LivePose>& live) {
  if (!live) return absl::StrFormat(R"({"time_s": %s, "available": false})", SecondsText(stamp));
  const auto& [along_m, across_m, yaw_rad] = live->protection;
  return absl::StrFormat(
      R"({"time_s": %s, "x": %.4f, "y": %.4f, "yaw_deg": %.4f, "covariance": [%s], )"
      R"("protection": {"along_m": %.4f, "across_m": %.4f, "yaw_deg": %.4f}, "available": %s, )"
      R"("age_s": %.3f, "relocalizations": %d})",
      SecondsText(stamp), live->pose.x, live->pose.y, Degrees(live->pose.yaw),
      absl::StrJoin(live->covariance, ", "), along_m, across_m, Degrees(yaw_rad),
      live->available ? "true" : "false", live->age_s, live->relocalizations);
}

// Writes each tick as it comes, and the rest at the end.
class ReplayWriter {
 public:
  explicit ReplayWriter(const ReplayOptions& options) : options_(options) {}

  absl::Status Start() {
    std::vector<std::string> taken = options_.recording.recording;
    taken.insert(taken.end(), {options_.map_file, options_.recording.camera, options_.mask,
                               options_.fixed_layer});
    for (const auto& [flag, path] :
         {std::pair("--tum", options_.tum), {"--report", options_.report}}) {
      if (path.empty()) continue;
      for (const std::string& other : taken) {
        if (!SameFile(path, other)) continue;
        return absl::InvalidArgumentError(absl::StrFormat(
            "%s names %s, which this command also uses; name another file", flag, other));
      }
      GROUNDLOCK_RETURN_IF_ERROR(PrepareFile(path));
      taken.push_back(path);
    }
    if (options_.tum.empty()) return absl::OkStatus();
    GROUNDLOCK_RETURN_IF_ERROR(tum_file_.Open(options_.tum));
    tum_.open(tum_file_.draft());
    tum_ << "# timestamp tx ty tz qx qy qz qw\n";
    return absl::OkStatus();
  }

  void See(Stamp stamp, Image image) {
    if (options_.report.empty()) return;
    images_[stamp] = std::move(image);
    if (images_.size() > kMostKeptImages) images_.erase(images_.begin());
  }

  void Tick(Stamp stamp, const std::optional<vehicle::LivePose>& live) {
    if (!live && posed_ == 0) return;
    ++ticks_;
    if (options_.json) status_.Update(PrintResult(TickJson(stamp, live) + "\n"));
    if (!live) return;
    ++posed_;
    available_ += live->available ? 1 : 0;
    if (options_.tum.empty()) return;
    const auto& [x, y, yaw] = live->pose;
    tum_ << absl::StrFormat("%s %.4f %.4f 0 0 0 %.9f %.9f\n", SecondsText(stamp), x, y,
                            std::sin(yaw / 2), std::cos(yaw / 2));
  }

  void Answer(const vehicle::CameraFrame& frame, const absl::StatusOr<sdk::TrackAnswer>& answer) {
    if (options_.report.empty()) return;
    FrameResult result{
        .name = StampText(frame.stamp), .time_s = ToSeconds(frame.stamp), .answer = answer};
    if (answer.ok()) {
      result.mode = answer->mode;
      result.round_trip_s = answer->times.total;
      const View& view = frame.views->front();
      const auto image = images_.find(frame.stamp);
      report_.Add(result, view.camera, image != images_.end() ? image->second : ImageOfTiles(view));
      result.answer->localization.explanation.reset();
    }
    images_.erase(images_.begin(), images_.upper_bound(frame.stamp));
    results_.push_back(std::move(result));
  }

  absl::Status Finish(const vehicle::Replay& replay) {
    GROUNDLOCK_RETURN_IF_ERROR(status_);
    const vehicle::Diagnostics last = replay.Diagnose();
    const vehicle::Counters& counts = last.counters;
    PrintNote(absl::StrFormat(
        "\nFrames     %d: %d answered, %d of them with a fix; %d dropped, %d failed\n"
        "Ticks      %d since the first fix: %d with a pose, %d available\nAt the end %s\n",
        counts.frames, counts.answers, counts.fixes, counts.dropped_frames, counts.failed_searches,
        ticks_, posed_, available_, last.summary));
    if (const vehicle::Agreement& box = replay.agreement(); box.answers > 0) {
      PrintNote(
          absl::StrFormat("Recorded   %d answers: %d in the same mode, at most %.4f m apart\n",
                          box.answers, box.same_mode, box.most_apart_m));
      if (!box.recorded_map.empty()) {
        PrintNote("warning: the vehicle had another map, of version " + box.recorded_map + "\n");
      }
    }
    GROUNDLOCK_RETURN_IF_ERROR(WriteFiles());
    if (counts.answers > 0) return absl::OkStatus();
    return absl::UnknownError("no frame got an answer");
  }

 private:
  absl::Status WriteFiles() {
    if (!options_.tum.empty()) {
      tum_.close();
      if (!tum_) return absl::DataLossError(options_.tum + ": cannot be written");
      GROUNDLOCK_RETURN_IF_ERROR(tum_file_.Commit());
      PrintNote(absl::StrFormat("Wrote %s: %d poses\n", options_.tum, posed_));
    }
    if (results_.empty()) return absl::OkStatus();
    GROUNDLOCK_RETURN_IF_ERROR(
        WriteBytes(options_.report, report_.Html(options_.recording.recording.front(), results_)));
    PrintNote(absl::StrFormat("Wrote %s\n", options_.report));
    return absl::OkStatus();
  }

  const ReplayOptions& options_;
  absl::Status status_;
  int64_t ticks_ = 0;
  int64_t posed_ = 0;
  int64_t available_ = 0;
  AtomicFile tum_file_;
  std::ofstream tum_;
  std::map<Stamp, Image> images_;  // of the frames that may yet be answered
  Report report_;
  std::vector<FrameResult> results_;
};

}  // namespace

absl::Status RunReplay(const ReplayOptions& options) {
  vehicle::Options layer = options.layer;
  layer.search.explain = !options.report.empty();
  GROUNDLOCK_RETURN_IF_ERROR(Validate(layer));
  const absl::StatusOr<BagSummary> bag =
      ReadBag(options.recording.recording, {.wants = [](const Topic&) { return false; }});
  if (!bag.ok()) return bag.status();
  ReplayWriter writer(options);
  GROUNDLOCK_RETURN_IF_ERROR(writer.Start());
  const absl::StatusOr<SearchService> service =
      SearchService::Open(options.map_file, options.connection);
  if (!service.ok()) return service.status();

  const auto tell = [](const vehicle::LiveEvent& event) {
    PrintNote(absl::StrFormat("%s: %s\n", StampText(event.stamp), event.text));
  };
  vehicle::Replay replay(service->track, layer, {options.rate_hz, options.delay_ms / 1000},
                         {std::bind_front(&ReplayWriter::Tick, &writer),
                          std::bind_front(&ReplayWriter::Answer, &writer), tell});
  GROUNDLOCK_RETURN_IF_ERROR(
      IsBlackBox(*bag) ? FeedBlackBox(options, replay)
                       : FeedRecording(options, *bag, service->map,
                                       std::bind_front(&ReplayWriter::See, &writer), replay));
  replay.Finish();
  return writer.Finish(replay);
}

}  // namespace groundlock
