#include "groundlock/client/cli/commands/map_build.h"

#include <algorithm>
#include <filesystem>
#include <set>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/map_progress.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/mapping/survey.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

static_assert(kSurveyChunkSide == kMapTileSide);

absl::StatusOr<std::vector<SurveyFrame>> PosedFrames(const Drive& drive, const std::string& csv) {
  std::vector<SurveyFrame> posed;
  for (size_t i = 0; i < drive.frames().size(); ++i) {
    const Frame& frame = drive.frames()[i];
    const std::optional<Pose>& pose = drive.truth()[i];
    if (!pose) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s: line %d has no pose; a survey needs x, y and yaw_deg in every row",
                          csv, frame.line));
    }
    posed.push_back({drive.CameraOf(frame), *pose});
  }
  return posed;
}

// Feeds a survey with images and puts its chunks into a file.
class SurveyRun {
 public:
  SurveyRun(const MapBuildFlags& flags, const Drive& drive, MapWriter& writer)
      : flags_(flags), drive_(drive), writer_(writer), progress_("Building " + flags.out) {}

  absl::Status Build(const std::vector<SurveyFrame>& frames, const MapFrame& extent) {
    absl::Status status = BuildMap(frames, extent,
                                   {.load = [this](size_t index) { return Load(index); },
                                    .store = [this](const MapChunk& chunk) { return Store(chunk); },
                                    .progress = progress_.Callback()});
    progress_.Clear();
    return status;
  }

  size_t unreadable() const { return unreadable_.size(); }
  int64_t covered_cells() const { return covered_cells_; }

 private:
  std::optional<SurveyImage> Load(size_t index) {
    const Frame& frame = drive_.frames()[index];
    absl::StatusOr<FramePixels> pixels = drive_.Read(frame);
    if (pixels.ok()) return SurveyImage{std::move(pixels->image), std::move(pixels->mask)};
    if (unreadable_.insert(index).second) {
      progress_.Clear();
      absl::FPrintF(stderr, "%s: line %d: %s\n", flags_.frames.frames, frame.line,
                    pixels.status().message());
    }
    return std::nullopt;
  }

  absl::Status Store(const MapChunk& chunk) {
    covered_cells_ += std::ssize(chunk.intensity) - std::ranges::count(chunk.intensity, kNoData);
    return writer_.Write(chunk);
  }

  const MapBuildFlags& flags_;
  const Drive& drive_;
  MapWriter& writer_;
  MapProgress progress_;
  std::set<size_t> unreadable_;
  int64_t covered_cells_ = 0;
};

absl::Status Finish(const MapBuildFlags& flags, const SurveyRun& run, size_t frames,
                    MapWriter writer) {
  const std::string losses =
      absl::StrFormat("%d of %d frames could not be read", run.unreadable(), frames);
  if (run.covered_cells() == 0) {
    return absl::FailedPreconditionError(
        "no map was written: " +
        (run.unreadable() > 0 ? losses : "the frames show no road; check the mount and the mask"));
  }
  if (std::error_code ignored;
      run.unreadable() > 0 && std::filesystem::exists(flags.out, ignored)) {
    return absl::DataLossError(absl::StrFormat(
        "%s, so %s is left as it was; mend or remove those rows, or choose another --out", losses,
        flags.out));
  }
  GROUNDLOCK_RETURN_IF_ERROR(std::move(writer).Finish());
  absl::FPrintF(stderr, "Wrote %s: %.0f m2 of road from %d frames, in cells of %g m\n", flags.out,
                static_cast<double>(run.covered_cells()) * flags.resolution_m * flags.resolution_m,
                frames - run.unreadable(), flags.resolution_m);
  return run.unreadable() == 0 ? absl::OkStatus()
                               : absl::DataLossError(losses + ", and the map lacks them");
}

}  // namespace

absl::Status RunMapBuild(const MapBuildFlags& flags) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--resolution", flags.resolution_m, 0.01, kMaxMapCellSide));
  for (const std::string& input :
       {flags.frames.camera.path, flags.frames.frames, flags.frames.mask}) {
    if (std::error_code ignored; std::filesystem::equivalent(input, flags.out, ignored)) {
      return absl::InvalidArgumentError(flags.out + ": is one of the inputs; choose another --out");
    }
  }
  const absl::StatusOr<Drive> drive = Drive::Load(flags.frames);
  if (!drive.ok()) return drive.status();
  const auto frames = PosedFrames(*drive, flags.frames.frames);
  if (!frames.ok()) return frames.status();
  absl::StatusOr<MapFrame> extent = SurveyExtent(*frames, flags.resolution_m);
  if (!extent.ok()) return extent.status();
  extent->crs = flags.crs;
  absl::StatusOr<MapWriter> writer = MapWriter::Create(flags.out, *extent, /*has_deviation=*/true);
  if (!writer.ok()) return writer.status();

  SurveyRun run(flags, *drive, *writer);
  GROUNDLOCK_RETURN_IF_ERROR(run.Build(*frames, *extent));
  return Finish(flags, run, frames->size(), *std::move(writer));
}

}  // namespace groundlock
