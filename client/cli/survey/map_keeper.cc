#include "groundlock/client/cli/survey/map_keeper.h"

#include "groundlock/client/cli/output/output.h"
#include "groundlock/client/cli/output/overwriting.h"
#include "groundlock/core/io/maps/map_source.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {

absl::Status MapKeeper::Open(const MapBuildFlags& flags) {
  for (const std::string& text : flags.dates) {
    const std::optional<MapDrive::Period> period = ParsePeriod(text);
    if (!period) {
      return absl::InvalidArgumentError(
          "--date is '" + text + "'; it must be like 2024-05-17 or 2024-05-17T09:30:00+02:00");
    }
    dates_.push_back(*period);
  }
  if (dates_.size() > 1 && dates_.size() != flags.survey.passes.size()) {
    return absl::InvalidArgumentError("give --date once, or once for each --frames");
  }
  for (const auto& [flag, path] : {std::pair{"--out", flags.out}, {"--report", flags.report}}) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckIsNoPartOf(flags.earlier, flag, path));
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckIsReportOrNew("--report", flags.report));
  GROUNDLOCK_RETURN_IF_ERROR(claim_.Acquire(
      flags.out, [&] { PrintNote("Waiting for another writer of " + flags.out + "\n"); }));
  earlier_ = FileStamp(flags.earlier);
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<RecordedSurvey>> MapKeeper::LoadNewDrives(
    const MapBuildFlags& flags) {
  std::vector<MapDrive> drives;
  if (!flags.earlier.empty()) {
    drives = DrivesOf(flags.earlier);
    if (drives.empty()) drives = {MapDrive::Unrecorded()};
    // Its cells and its drives must be of one version.
    if (earlier_ != FileStamp(flags.earlier)) {
      return absl::AbortedError(flags.earlier + ": was replaced while it was read; run this again");
    }
  }
  ledger_ = {std::move(drives), flags.crs, [](const std::string& line) { PrintNote(line + "\n"); }};
  absl::StatusOr<std::unique_ptr<RecordedSurvey>> survey =
      LoadSurvey(flags.survey, flags.crs, [&](size_t pass, RecordedPass& recorded) {
        return ledger_.Admit(
            recorded, dates_.empty() ? std::nullopt : std::optional(dates_[pass % dates_.size()]));
      });
  if (survey.ok() && !ledger_.has_news()) survey->reset();
  return survey;
}

absl::Status MapKeeper::KeepAsItIs(const MapBuildFlags& flags) const {
  if (SameFile(flags.earlier, flags.out)) {
    PrintNote("Nothing is new, so " + flags.out + " is unchanged\n");
    return absl::OkStatus();
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckUnchanged());
  GROUNDLOCK_RETURN_IF_ERROR(CheckIsOurMap(flags.earlier).ok()
                                 ? CopyMap(flags.earlier, flags.out)
                                 : ImportMap(flags.earlier, {}, {}, flags.out).status());
  PrintNote("Nothing is new, so " + flags.out + " is a copy of " + flags.earlier + "\n");
  return absl::OkStatus();
}

std::function<bool(const SurveyFrame&)> MapKeeper::IsOutdated() const {
  return [this](const SurveyFrame& frame) { return ledger_.IsOutdated(frame); };
}

}  // namespace groundlock
