#include "groundlock/client/cli/commands/localize_command.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/client/cli/commands/track_clock.h"
#include "groundlock/client/cli/output/json_output.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/client/cli/output/overwriting.h"
#include "groundlock/client/cli/output/result_table.h"
#include "groundlock/client/cli/output/summary.h"
#include "groundlock/client/cli/output/trajectory_files.h"
#include "groundlock/client/cli/pictures/frame_picture.h"
#include "groundlock/client/cli/pictures/report.h"
#include "groundlock/core/io/atomic_file.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

absl::Status CheckOutputs(const LocalizeOptions& options, const Rig& rig) {
  const std::pair<std::string, std::string> outputs[] = {{"--report", options.report},
                                                         {"--geojson", options.geojson},
                                                         {"--tum", options.tum},
                                                         {"--mcap", options.mcap}};
  for (const auto& [flag, path] : outputs) {
    if (SameFile(path, options.map_file)) {
      return absl::InvalidArgumentError(
          absl::StrCat(flag, " names the map, ", path, "; name another file"));
    }
    GROUNDLOCK_RETURN_IF_ERROR(CheckIsNoInput(flag, path, options.frames));
    for (const Drive& drive : rig.drives()) {
      GROUNDLOCK_RETURN_IF_ERROR(CheckIsNoInput(flag, path, drive));
    }
  }
  return absl::OkStatus();
}

// Shows each result as it comes, and the whole drive at the end.
class Presenter {
 public:
  Presenter(const LocalizeOptions& options, const Drive& drive)
      : options_(options),
        drive_(drive),
        table_{.name_width = 5, .has_mode = options.request.track} {
    for (const Frame& frame : drive.frames()) {
      table_.name_width = std::max<int>(table_.name_width, frame.name.size());
    }
    table_.has_truth = std::ranges::any_of(drive.truth(), &std::optional<Pose>::has_value);
  }

  // Finds an output that cannot be written before the drive is run, not after it.
  absl::Status Start() const {
    if (!options_.explain_folder.empty()) {
      GROUNDLOCK_RETURN_IF_ERROR(MakeFolder(options_.explain_folder));
    }
    for (const std::string& path :
         {options_.report, options_.geojson, options_.tum, options_.mcap}) {
      if (!path.empty()) GROUNDLOCK_RETURN_IF_ERROR(PrepareFile(path));
    }
    return options_.json ? absl::OkStatus() : PrintResult(table_.Header());
  }

  absl::Status Add(FrameResult result, const absl::StatusOr<std::vector<Sight>>& sights) {
    result.truth = drive_.truth()[results_.size()];
    GROUNDLOCK_RETURN_IF_ERROR(PrintResult(options_.json ? JsonLine(result) : table_.Row(result)));
    if (result.answer.ok()) {
      GROUNDLOCK_RETURN_IF_ERROR(
          Draw(result, sights->front().camera, sights->front().pixels.image));
      result.answer->localization.explanation.reset();
    } else if (options_.json) {
      PrintNote(absl::StrFormat("row %d: %s\n", results_.size() + 1, result.reason()));
    }
    results_.push_back(std::move(result));
    return absl::OkStatus();
  }

  absl::Status Finish() const {
    const Summary summary = Summarize(results_);
    if (results_.size() == 1 && !options_.json) {
      GROUNDLOCK_RETURN_IF_ERROR(PrintResult(ResultDetails(results_[0])));
    }
    if (summary.frames > 1 || summary.judged > 0) PrintNote("\n" + SummaryText(summary));
    GROUNDLOCK_RETURN_IF_ERROR(WriteDriveFiles());
    if (summary.failures == 0) return absl::OkStatus();
    return absl::UnknownError(
        absl::StrFormat("%d of %d frames got no answer", summary.failures, summary.frames));
  }

 private:
  absl::Status Draw(const FrameResult& result, const Camera& camera, const Image& frame) {
    if (!options_.report.empty()) report_.Add(result, camera, frame);
    if (options_.explain_folder.empty()) return absl::OkStatus();
    // The row number keeps two images of one name apart, and a picture off its own frame.
    const std::string path =
        absl::StrFormat("%s/%04d-%s.png", options_.explain_folder, results_.size() + 1,
                        std::filesystem::path(result.name).stem().string());
    return WritePng(path, FramePicture(result, camera, frame.View()).View());
  }

  absl::Status WriteDriveFiles() const {
    GROUNDLOCK_RETURN_IF_ERROR(WriteTumTrajectory(options_.tum, results_));
    GROUNDLOCK_RETURN_IF_ERROR(WritePoseBag(options_.mcap, results_));
    if (!options_.geojson.empty()) {
      GROUNDLOCK_RETURN_IF_ERROR(WriteBytes(options_.geojson, GeoJson(results_)));
      const bool local = std::ranges::any_of(results_, [](const FrameResult& result) {
        return result.estimate() != nullptr && !result.answer->geo_pose;
      });
      PrintNote(absl::StrFormat("Wrote %s%s\n", options_.geojson,
                                local ? " in the map's own metres: it has no CRS" : ""));
    }
    if (options_.report.empty()) return absl::OkStatus();
    const FrameFlags& input = options_.frames.front();
    GROUNDLOCK_RETURN_IF_ERROR(
        WriteBytes(options_.report,
                   report_.Html(input.frames.empty() ? input.image : input.frames, results_)));
    PrintNote(absl::StrFormat("Wrote %s\n", options_.report));
    return absl::OkStatus();
  }

  const LocalizeOptions& options_;
  const Drive& drive_;
  ResultTable table_;
  Report report_;
  std::vector<FrameResult> results_;
};

}  // namespace

absl::Status RunLocalize(const LocalizeOptions& options) {
  const absl::StatusOr<Rig> rig = Rig::Load(options.frames);
  if (!rig.ok()) return rig.status();
  const std::vector<Frame>& frames = rig->first().frames();
  RequestOptions request = options.request;
  request.search.explain = !options.explain_folder.empty() || !options.report.empty();
  GROUNDLOCK_RETURN_IF_ERROR(Validate(request, frames));
  GROUNDLOCK_RETURN_IF_ERROR(CheckOutputs(options, *rig));
  const absl::StatusOr<std::vector<double>> elapsed_s =
      request.track ? ElapsedTimes(frames) : std::vector<double>(frames.size());
  if (!elapsed_s.ok()) return elapsed_s.status();

  const absl::StatusOr<SearchService> service =
      SearchService::Open(options.map_file, options.connection);
  if (!service.ok()) return service.status();
  GROUNDLOCK_RETURN_IF_ERROR(CheckTileCount(request, *rig, service->max_tiles));

  Presenter presenter(options, rig->first());
  GROUNDLOCK_RETURN_IF_ERROR(presenter.Start());
  DriveLocalizer localizer(*service, request);
  for (size_t row = 0; row < frames.size(); ++row) {
    const absl::StatusOr<std::vector<Sight>> sights = rig->Read(row);
    GROUNDLOCK_RETURN_IF_ERROR(
        presenter.Add(localizer.Localize(frames[row], (*elapsed_s)[row], sights), sights));
  }
  return presenter.Finish();
}

}  // namespace groundlock
