#include "groundlock/client/cli/survey/map_build.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/map_progress.h"
#include "groundlock/client/cli/output/overwriting.h"
#include "groundlock/client/cli/survey/map_keeper.h"
#include "groundlock/client/cli/survey/map_report.h"
#include "groundlock/core/io/atomic_file.h"
#include "groundlock/core/io/maps/map_history.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/mapping/survey_account.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

static_assert(kSurveyChunkSide == kMapTileSide);

// Before the work, which may take hours.
absl::Status CheckOutputs(const MapBuildFlags& flags) {
  for (const auto& [flag, path] : {std::pair{"--out", flags.out}, {"--report", flags.report}}) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckIsNoInput(flag, path, flags.survey.passes));
  }
  if (flags.report.empty()) return absl::OkStatus();
  if (SameFile(flags.report, flags.out) || SameFile(flags.report, flags.earlier)) {
    return absl::InvalidArgumentError(flags.report + ": is the map; choose another --report");
  }
  return AtomicFile().Open(flags.report);
}

class MapBuild {
 public:
  explicit MapBuild(MapBuildFlags flags) : flags_(std::move(flags)) {
    if (flags_.out.empty()) flags_.out = flags_.earlier;
  }

  absl::Status Run() {
    GROUNDLOCK_RETURN_IF_ERROR(
        CheckRange("--resolution", flags_.resolution_m, 0.01, kMaxMapCellSide));
    GROUNDLOCK_RETURN_IF_ERROR(CheckOutputs(flags_));
    GROUNDLOCK_RETURN_IF_ERROR(keeper_.Open(flags_));
    if (!flags_.earlier.empty()) GROUNDLOCK_RETURN_IF_ERROR(OpenEarlier());
    absl::StatusOr<std::unique_ptr<RecordedSurvey>> survey = keeper_.LoadNewDrives(flags_);
    GROUNDLOCK_RETURN_IF_ERROR(survey.status());
    if (!*survey) return keeper_.KeepAsItIs(flags_);
    input_ = *std::move(survey);
    GROUNDLOCK_RETURN_IF_ERROR(input_->CompleteMounts());
    GROUNDLOCK_RETURN_IF_ERROR(SaveLayers(flags_.survey, *input_));
    GROUNDLOCK_RETURN_IF_ERROR(CheckWritable());
    const absl::StatusOr<MapPlan> plan = input_->Plan(
        {!flags_.no_align, flags_.resolution_m, earlier(), AlignmentOptionsOf(flags_.survey)});
    GROUNDLOCK_RETURN_IF_ERROR(plan.status());
    GROUNDLOCK_RETURN_IF_ERROR(Write(*plan));
    absl::FPrintF(stderr, "%s\n", DescribePlacement(*plan, earlier()));
    if (!flags_.report.empty()) GROUNDLOCK_RETURN_IF_ERROR(WriteReport(*plan));
    return lost_ == 0 ? absl::OkStatus()
                      : absl::DataLossError(Losses() + ", and the map lacks them");
  }

 private:
  const EarlierMap* earlier() const { return earlier_ ? &*earlier_ : nullptr; }
  std::string Losses() const {
    return absl::StrFormat("%d of %d frames could not be read", lost_, input_->rows());
  }

  absl::Status OpenEarlier() {
    const absl::StatusOr<LoadedMap> loaded =
        LoadMap(flags_.earlier, {}, MapProgress("Reading " + flags_.earlier).Callback());
    GROUNDLOCK_RETURN_IF_ERROR(loaded.status());
    const absl::StatusOr<HistoryReader> history = OpenMapHistory(flags_.earlier);
    GROUNDLOCK_RETURN_IF_ERROR(history.status());
    earlier_ = {loaded->map, *history};
    if (loaded->map.has_deviation() && DrivesOf(flags_.earlier).empty()) {
      absl::FPrintF(stderr, "%s lists no drives, so one that it was made from would count twice\n",
                    flags_.earlier);
    }
    const std::string& crs = loaded->map.frame().crs;
    flags_.crs = crs.empty() ? "local" : crs;
    return absl::OkStatus();
  }

  // A wrong CRS or folder is better found before the alignment than after it.
  absl::Status CheckWritable() const {
    absl::StatusOr<MapFrame> extent = earlier_
                                          ? SurveyExtent(input_->frames(), earlier_->map.frame())
                                          : SurveyExtent(input_->frames(), flags_.resolution_m);
    GROUNDLOCK_RETURN_IF_ERROR(extent.status());
    extent->crs = input_->crs();
    return MapWriter::Create(flags_.out, *extent, /*has_deviation=*/true).status();
  }

  absl::Status Write(const MapPlan& plan) {
    absl::StatusOr<MapWriter> writer =
        MapWriter::Create(flags_.out, plan.extent, /*has_deviation=*/true,
                          {plan.placement, plan.has_history, keeper_.drives()});
    GROUNDLOCK_RETURN_IF_ERROR(writer.status());
    int64_t cells = 0;
    const auto store = [&](const MapChunk& chunk) {
      cells += std::ssize(chunk.intensity) - std::ranges::count(chunk.intensity, kNoData);
      return writer->Write(chunk);
    };
    GROUNDLOCK_RETURN_IF_ERROR(
        BuildMap(plan.alignment.frames, plan.extent,
                 {input_->Loader(), store, MapProgress("Building " + flags_.out).Callback(),
                  earlier(), keeper_.IsOutdated()}));

    lost_ = input_->ReportLosses();
    if (cells == 0) {
      return absl::FailedPreconditionError(
          "no map was written: " +
          (lost_ > 0 ? Losses() : "the frames show no road; check the mount and the mask"));
    }
    if (std::error_code ignored; lost_ > 0 && std::filesystem::exists(flags_.out, ignored)) {
      return absl::DataLossError(absl::StrFormat(
          "%s, so %s is left as it was; mend or remove those rows, or choose another --out",
          Losses(), flags_.out));
    }
    GROUNDLOCK_RETURN_IF_ERROR(keeper_.CheckUnchanged());
    GROUNDLOCK_RETURN_IF_ERROR(std::move(*writer).Finish());
    const double cell_m = plan.extent.resolution_m;
    absl::FPrintF(stderr, "Wrote %s: %.0f m2 of road from %s%d frames, in cells of %g m%s\n",
                  flags_.out, static_cast<double>(cells) * cell_m * cell_m,
                  earlier_ ? "the old map and " : "", input_->rows() - lost_, cell_m,
                  input_->crs() != flags_.crs ? " in " + input_->crs() : "");
    return absl::OkStatus();
  }

  absl::Status WriteReport(const MapPlan& plan) {
    earlier_.reset();
    const absl::StatusOr<LoadedMap> map = LoadMap(flags_.out);
    GROUNDLOCK_RETURN_IF_ERROR(map.status());
    GROUNDLOCK_RETURN_IF_ERROR(
        WriteBytes(flags_.report, MapReport(flags_.out, *map, *input_, plan.alignment)));
    absl::FPrintF(stderr, "Wrote %s\n", flags_.report);
    return absl::OkStatus();
  }

  MapBuildFlags flags_;
  MapKeeper keeper_;
  std::unique_ptr<RecordedSurvey> input_;
  std::optional<EarlierMap> earlier_;
  size_t lost_ = 0;  // rows
};

}  // namespace

absl::Status RunMapBuild(const MapBuildFlags& flags) { return MapBuild(flags).Run(); }

}  // namespace groundlock
