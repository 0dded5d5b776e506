#include "groundlock/client/cli/commands/generate_command.h"

#include <filesystem>
#include <utility>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/commands/generate_faults.h"
#include "groundlock/client/cli/commands/generated_bags.h"
#include "groundlock/client/cli/output/map_progress.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/core/io/atomic_file.h"
#include "groundlock/core/io/calibrations/calibration.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/simulation/drive.h"
#include "groundlock/core/simulation/noise.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kResolution = 0.1;
constexpr int kQuickFrames = 200;  // a few seconds, which need no word of progress
constexpr char kCrs[] = "EPSG:32632";

// A survey is driven when the map is made, and knows its camera's attitude in each frame. Queries
// come later, have priors and odometry instead, and state only the fixed mount.
enum class Pass { kSurvey, kQueries };

// The light changes all along the drive, with a stretch behind a van and one into the sun.
Conditions QueryConditions(double share) {
  const auto within = [share](double from, double to) { return share >= from && share < to; };
  return {.gain = 1 + 0.35 * std::sin(9 * share),
          .gamma = 1.1 + 0.2 * std::sin(5 * share),
          .noise_sigma = 5,
          .glare = within(0.8, 0.9) ? 0.8 : 0,
          .vehicle_ahead_m = within(0.5, 0.65) ? std::optional(11.0) : std::nullopt};
}

Road RoadAt(Pass pass, const GenerateOptions& options, double repaved_m) {
  RoadOptions road = options.road;
  road.repaved_m = repaved_m;
  const auto index = static_cast<size_t>(pass);
  if (!options.bare) road.visit = {options.hours[index], 0.55, Mix(road.seed, 10 + index)};
  return Road(road);
}

std::string CsvHeader(Pass pass, const SurveyStep& first) {
  const char* sigma = first.sigma_m ? ",position_sigma_m" : "";
  return absl::StrFormat("image,time_s,x,y,yaw_deg,height_m,pitch_deg,roll_deg%s\n",
                         pass == Pass::kSurvey ? sigma
                                               : ",prior_x,prior_y,prior_yaw_deg,"
                                                 "odom_forward_m,odom_left_m,odom_yaw_deg");
}

std::string PoseCells(const Pose& pose) {
  return absl::StrFormat("%.4f,%.4f,%.4f", pose.x, pose.y, Degrees(pose.yaw));
}

std::string CsvLine(Pass pass, const std::string& image, const SurveyStep& frame, bool mirrored) {
  const DriveStep& step = frame.truth;
  Mount mount = SimulatedCamera().mount;
  if (pass == Pass::kSurvey) {
    mount.pitch_rad += step.shot.pitch_rad;
    mount.roll_rad += (mirrored ? -1 : 1) * step.shot.roll_rad;
  }
  std::string row =
      absl::StrFormat("%s,%.3f,%s,%.3f,%.4f,%.4f", image, step.time_s, PoseCells(frame.stated),
                      mount.height_m, Degrees(mount.pitch_rad), Degrees(mount.roll_rad));
  if (pass == Pass::kQueries) row += "," + PoseCells(step.prior) + "," + PoseCells(step.odometry);
  if (frame.sigma_m) row += absl::StrFormat(",%g", *frame.sigma_m);
  return row + "\n";
}

absl::Status WriteDrive(Pass pass, const Road& road, const GenerateOptions& options,
                        const Faults& faults) {
  const std::string name = pass == Pass::kSurvey ? "survey" : "queries";
  const FaultyCamera camera(road, SimulatedCamera(), faults);
  GROUNDLOCK_RETURN_IF_ERROR(WriteCalibration(options.folder + "/camera.yaml", camera.stated()));
  // The queries' poses are their truth.
  const std::vector<SurveyStep> steps =
      GenerateSurvey(road,
                     {.seed = Mix(options.road.seed, static_cast<uint64_t>(pass)),
                      .frames = options.frames,
                      .speed_swing = options.speed_swing},
                     pass == Pass::kSurvey ? faults : Faults());
  const int count = static_cast<int>(steps.size());
  MapProgress progress("Rendering the " + name);
  std::string csv = CsvHeader(pass, steps.front());
  for (int i = 0; i < count; ++i) {
    const Image frame = camera.Render(
        steps[i].truth, pass == Pass::kSurvey ? Conditions{} : QueryConditions(1.0 * i / count));
    const std::string image = absl::StrFormat("images/%s-%04d.png", name, i);
    GROUNDLOCK_RETURN_IF_ERROR(WritePng(options.folder + "/" + image, frame.View()));
    csv += CsvLine(pass, image, steps[i], faults.mirror);
    if (count > kQuickFrames) progress.Callback()((i + 1.0) / count);
  }
  return WriteBytes(options.folder + "/" + name + ".csv", csv);
}

absl::Status WriteMap(const Road& road, const std::string& path) {
  MapFrame frame = road.Frame(kResolution);
  frame.crs = kCrs;
  absl::StatusOr<MapWriter> writer = MapWriter::Create(path, frame, /*has_deviation=*/false);
  if (!writer.ok()) return writer.status();
  MapProgress progress("Writing the map");
  absl::Status status;
  road.ForEachChunk(frame, [&](const MapChunk& chunk) {
    if (status.ok()) status = writer->Write(chunk);
    progress.Callback()(1.0 * chunk.row / frame.rows);
  });
  return status.ok() ? std::move(*writer).Finish() : status;
}

absl::Status CheckNothingIsReplaced(const std::string& folder) {
  for (const char* name : {"map.tif", "camera.yaml", "survey.csv", "queries.csv", "images",
                           "survey.mcap", "queries.mcap"}) {
    std::error_code ignored;
    if (!std::filesystem::exists(folder + "/" + name, ignored)) continue;
    return absl::AlreadyExistsError(absl::StrFormat(
        "%s/%s is already there; choose another folder, or replace it with --force", folder, name));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status RunGenerate(const GenerateOptions& options) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--length", options.road.length_m, 1, 1'000'000));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--frames", options.frames, 1, 100'000));
  for (const double hour : options.hours)
    GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--hours", hour, 7, 17));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--speed-swing", options.speed_swing, 0, 0.9));
  const absl::StatusOr<GeneratedFaults> faults = ParseFaults(options.faults);
  GROUNDLOCK_RETURN_IF_ERROR(faults.status());
  if (options.recording && !options.faults.empty()) {
    return absl::InvalidArgumentError(
        "--recording has a sound camera and receiver; leave out --fault");
  }
  if (!options.force) GROUNDLOCK_RETURN_IF_ERROR(CheckNothingIsReplaced(options.folder));
  GROUNDLOCK_RETURN_IF_ERROR(MakeFolder(options.folder));

  const Road road = RoadAt(Pass::kSurvey, options, 0);
  GROUNDLOCK_RETURN_IF_ERROR(WriteMap(road, options.folder + "/map.tif"));
  PrintNote(absl::StrFormat("Wrote %s/map.tif: %g m of road\n", options.folder, road.length_m()));
  if (options.map_only) return absl::OkStatus();

  GROUNDLOCK_RETURN_IF_ERROR(MakeFolder(options.folder + "/images"));
  for (const Pass pass : {Pass::kSurvey, Pass::kQueries}) {
    const bool as_mapped = pass == Pass::kSurvey && faults->repaved_m == 0;
    GROUNDLOCK_RETURN_IF_ERROR(
        WriteDrive(pass, as_mapped ? road : RoadAt(pass, options, faults->repaved_m), options,
                   faults->drives));
  }
  PrintNote(absl::StrFormat(
      "Wrote camera.yaml, and survey.csv and queries.csv with %d frames each\n", options.frames));
  return options.recording ? WriteGeneratedBags(options.folder, kCrs) : absl::OkStatus();
}

}  // namespace groundlock
