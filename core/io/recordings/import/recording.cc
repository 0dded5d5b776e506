#include "groundlock/core/io/recordings/import/recording.h"

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/frames/frame_columns.h"
#include "groundlock/core/io/frames/mount_checks.h"
#include "groundlock/core/io/recordings/bags/byte_stream.h"
#include "groundlock/core/io/recordings/import/bag_recording.h"
#include "groundlock/core/io/recordings/video/video.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

absl::StatusOr<Recording> OpenVideo(const ImportOptions& options, const ImportReporter& reporter) {
  const std::string& path = options.recording[0];
  if (options.recording.size() > 1) {
    return absl::InvalidArgumentError(
        "only the parts of a bag can be given together; a pose log goes after --poses, and each "
        "video is imported on its own");
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckIsRecording(path));
  if (IsPoseLog(path)) {
    return absl::InvalidArgumentError(
        path + ": is a pose log, with no images; give a video or a bag, and this with --poses");
  }
  if (!(options.image_topic + options.camera_info_topic + options.odometry_topic +
        options.base_frame)
           .empty()) {
    return absl::InvalidArgumentError(
        path + ": is not a bag, so it has no topics and no frames to choose from");
  }
  const absl::StatusOr<VideoFacts> facts = ReadVideoFacts(path);
  if (!facts.ok()) return facts.status();
  for (const std::string& warning : facts->warnings) reporter.warn(warning);
  if (facts->quarter_turns != 0) {
    reporter.note(
        absl::StrFormat("Frames are turned %d degrees clockwise, as the video asks of players",
                        90 * facts->quarter_turns));
  }
  const auto read = [path, facts = *facts](Stamp from, Stamp to, const FrameVisitor& visit,
                                           const ReadProgress& progress) {
    return ReadVideoFrames(path, facts, from, to, visit, progress);
  };
  return Recording{facts->frames, facts->width, facts->height, read, facts->created};
}

absl::Status AddCalibration(const ImportOptions& options, const ImportReporter& reporter,
                            Recording& recording) {
  std::vector<std::string> warnings;
  absl::StatusOr<Intrinsics> camera =
      ReadCalibration(options.camera, options.calibration, &warnings);
  for (const std::string& warning : warnings) reporter.warn(warning);
  if (!camera.ok()) return camera.status();
  if (camera->width == 0) {
    reporter.warn(absl::StrFormat(
        "%s: gives no image size, and is taken to be for the frames' %d x %d; its principal point "
        "(%.0f, %.0f) suits images of about %.0f x %.0f",
        options.camera, recording.width, recording.height, camera->cx, camera->cy, 2 * camera->cx,
        2 * camera->cy));
    camera->width = recording.width;
    camera->height = recording.height;
  }
  if (camera->width != recording.width || camera->height != recording.height) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s: is for images of %d x %d, but the frames are %d x %d; give the calibration of these "
        "very frames",
        options.camera, camera->width, camera->height, recording.width, recording.height));
  }
  recording.intrinsics = *std::move(camera);
  return absl::OkStatus();
}

absl::Status AddPoses(const ImportOptions& options, const ImportReporter& reporter,
                      Recording& recording) {
  const absl::StatusOr<PoseLog> log =
      IsBag(options.poses) ? ReadBagAsPoseLog(options.poses, options.pose_topic, reporter)
                           : ReadPoseLog(options.poses, options.pose_times);
  if (!log.ok()) return log.status();
  for (const std::string& warning : log->warnings) reporter.warn(warning);
  recording.poses = log->track;
  recording.pose_clock = log->clock;
  reporter.note(absl::StrFormat("Poses: %d from %s (%s)", log->track->samples.span().count,
                                options.poses, log->format));
  if (log->track->vehicle_in_body.rotation.w != 1) {
    reporter.note(absl::StrFormat(
        "They travel along their z axis, and so are taken as the camera's own%s",
        log->track->world_in_map.w != 1 ? "; the map's x is the log's z, and its y the log's -x"
                                        : ""));
    MountOverrides& mount = recording.mount;
    mount.forward_m = mount.left_m = mount.yaw_deg = std::nullopt;
  }
  return absl::OkStatus();
}

absl::Status AddMountFlags(const MountOverrides& flags, const ImportReporter& reporter,
                           MountOverrides& mount) {
  const Mount given = {flags.height_m.value_or(1),
                       Radians(flags.pitch_deg.value_or(0)),
                       Radians(flags.roll_deg.value_or(0)),
                       flags.forward_m.value_or(0),
                       flags.left_m.value_or(0),
                       Radians(flags.yaw_deg.value_or(0))};
  GROUNDLOCK_RETURN_IF_ERROR(CheckMountRanges(given, flags, flags.height_m.has_value()));
  if (const std::optional<std::string> warning = MountWarning(given, flags))
    reporter.warn(*warning);
  for (const MountColumn& part : kMountColumns) {
    if (flags.*part.value) mount.*part.value = flags.*part.value;
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckIsRecording(const std::string& path) {
  const absl::StatusOr<InputFile> file = InputFile::Open(path);
  if (!file.ok()) return InFile(path, file.status());
  const std::string start = file->ReadAt(0, 16);
  if (start.empty()) return absl::InvalidArgumentError(path + ": is empty");
  for (const char* magic : {"LASF", "# .PCD", "VERSION", "ply"}) {
    if (!absl::StartsWith(start, magic)) continue;
    return absl::InvalidArgumentError(
        path + ": is a point cloud, not a recording; `groundlock map import` makes a map of one");
  }
  return absl::OkStatus();
}

absl::StatusOr<Recording> OpenRecording(const ImportOptions& options,
                                        const ImportReporter& reporter) {
  // A slip in a name should not cost a pass over a large bag.
  for (const std::string& path : {options.camera, options.poses, options.pose_times}) {
    if (path.empty() || IsBag(path)) continue;
    GROUNDLOCK_RETURN_IF_ERROR(InFile(path, InputFile::Open(path).status()));
  }
  const bool bag = std::ranges::any_of(options.recording, IsBag);
  absl::StatusOr<Recording> recording =
      bag ? OpenBagRecording(options, reporter) : OpenVideo(options, reporter);
  if (!recording.ok()) return recording;
  if (!options.camera.empty()) {
    GROUNDLOCK_RETURN_IF_ERROR(AddCalibration(options, reporter, *recording));
  }
  if (!options.poses.empty()) GROUNDLOCK_RETURN_IF_ERROR(AddPoses(options, reporter, *recording));
  GROUNDLOCK_RETURN_IF_ERROR(AddMountFlags(options.mount, reporter, recording->mount));
  return recording;
}

}  // namespace groundlock
