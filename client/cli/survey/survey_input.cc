#include "groundlock/client/cli/survey/survey_input.h"

#include "groundlock/client/cli/output/map_progress.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/client/cli/survey/layer_files.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// A flag speaks for every row. Without one, a row's own columns do.
absl::Status StateSigmas(const SurveyFlags& flags, size_t pass, RecordedPass& recorded) {
  const size_t count = flags.pose_sigmas.size();
  if (count == 0) return absl::OkStatus();
  if (count != 1 && count != flags.passes.size()) {
    return absl::InvalidArgumentError("give --pose-sigma once, or once for each --frames");
  }
  const auto [metres, degrees] = flags.pose_sigmas[pass % count];
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--pose-sigma METRES", metres, 0, 100));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--pose-sigma DEGREES", degrees, 0, 180));
  for (StatedPose& pose : recorded.stated) {
    pose.position_sigma_m = metres;
    pose.yaw_sigma_deg = degrees;
  }
  return absl::OkStatus();
}

absl::StatusOr<RecordedPass> LoadPass(const FrameFlags& flags) {
  absl::StatusOr<Drive> loaded = Drive::Load(flags);
  GROUNDLOCK_RETURN_IF_ERROR(loaded.status());
  const auto drive = std::make_shared<const Drive>(*std::move(loaded));
  const auto read = [drive](const Frame& row) { return drive->Read(row); };
  return RecordedPass{flags.frames, drive->intrinsics(), drive->frames(), drive->stated(),
                      read,         drive->warnings()};
}

SurveyProgress ShownProgress(const std::string& label) {
  return [shown = std::make_shared<MapProgress>(label)](double share) { shown->Callback()(share); };
}

}  // namespace

absl::StatusOr<std::unique_ptr<RecordedSurvey>> LoadSurvey(const SurveyFlags& flags,
                                                           const std::string& crs,
                                                           const PassFilter& admit) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--clock-sigma", flags.clock_sigma_s.value_or(0), 0, 10));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("--focal-sigma", flags.focal_sigma_percent.value_or(0), 0, 50));
  auto survey = std::make_unique<RecordedSurvey>(RecordedSurvey::Options{
      crs, flags.force, [](const std::string& line) { PrintNote(line + "\n"); }, ShownProgress});
  for (size_t pass = 0; pass < flags.passes.size(); ++pass) {
    absl::StatusOr<RecordedPass> recorded = LoadPass(flags.passes[pass]);
    GROUNDLOCK_RETURN_IF_ERROR(recorded.status());
    GROUNDLOCK_RETURN_IF_ERROR(StateSigmas(flags, pass, *recorded));
    if (admit && !admit(pass, *recorded)) continue;
    absl::StatusOr<CleaningOptions> cleaning = CleaningOf(flags.passes, pass);
    GROUNDLOCK_RETURN_IF_ERROR(cleaning.status());
    recorded->cleaning = *std::move(cleaning);
    GROUNDLOCK_RETURN_IF_ERROR(survey->Add(*std::move(recorded)));
  }
  return survey;
}

absl::Status SaveLayers(const SurveyFlags& flags, const RecordedSurvey& survey) {
  for (const FrameFlags& pass : flags.passes) {
    GROUNDLOCK_RETURN_IF_ERROR(SaveLayer(pass, survey.LayerOf(pass.frames)));
  }
  return absl::OkStatus();
}

AlignmentOptions AlignmentOptionsOf(const SurveyFlags& flags) {
  AlignmentOptions options = {.clock_sigma_s = flags.clock_sigma_s};
  if (flags.focal_sigma_percent) options.focal_sigma = *flags.focal_sigma_percent / 100;
  return options;
}

}  // namespace groundlock
