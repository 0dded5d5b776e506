#include "groundlock/core/io/recordings/import/recording.h"

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "groundlock/core/io/frames/frame_columns.h"
#include "groundlock/core/io/frames/mount_checks.h"
#include "groundlock/core/io/recordings/bags/byte_stream.h"
#include "groundlock/core/io/recordings/import/bag_recording.h"
#include "groundlock/core/io/recordings/import/pose_sources.h"
#include "groundlock/core/io/recordings/import/topic_choice.h"
#include "groundlock/core/io/recordings/import/video_recording.h"
#include "groundlock/core/io/recordings/photos/image_folder.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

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

absl::Status ReadBagInto(const std::vector<std::string>& paths, const ImportReporter& reporter,
                         std::optional<BagContents>& contents, TransformTree& transforms) {
  absl::StatusOr<BagContents> bag = ReadBagContents(paths, reporter.scanning);
  if (!bag.ok()) return bag.status();
  for (const std::string& warning : bag->warnings) reporter.warn(warning);
  transforms.AddMissing(bag->transforms);
  contents = *std::move(bag);
  return absl::OkStatus();
}

// A flag that means nothing for this kind of recording would otherwise be ignored without a word.
absl::Status CheckFlagsFit(const ImportOptions& options, bool bag, bool images) {
  const bool any_bag = bag || (!options.poses.empty() && IsBag(options.poses));
  for (const auto& [flag, misplaced, needs] :
       {std::tuple("--image-topic", !options.image_topic.empty() && !bag, "a bag"),
        {"--camera-info-topic", !options.camera_info_topic.empty() && !bag, "a bag"},
        {"--base-frame", !options.base_frame.empty() && !any_bag, "a bag"},
        {"--world-frame", !options.world_frame.empty() && !any_bag, "a bag"},
        {"--video-stream", !options.video_stream.empty() && (bag || images), "a video"},
        {"--frame-rate", options.frame_rate && bag, "a video or a folder of images"},
        {"--frame-times", !options.frame_times.empty() && !images, "a folder of images"}}) {
    if (!misplaced) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("%s: is not %s, which %s is for", options.recording[0], needs, flag));
  }
  if (options.antenna && !options.pose_frame.empty()) {
    return absl::InvalidArgumentError("--antenna and --pose-frame say the same; give one of them");
  }
  if (options.antenna) {
    GROUNDLOCK_RETURN_IF_ERROR(
        CheckRange("--antenna", std::hypot(options.antenna->x, options.antenna->y), 0, 100));
  }
  return CheckRange("--frame-rate", options.frame_rate.value_or(1), 0.001, 10'000);
}

absl::StatusOr<Recording> OpenBag(const ImportOptions& options, const ImportReporter& reporter,
                                  ImportBags& bags) {
  const absl::StatusOr<const TopicContents*> images =
      ChooseImages(*bags.recording, options.image_topic);
  bags.images = images.value_or(nullptr);
  absl::StatusOr<Recording> recording =
      images.ok() ? OpenBagRecording(*bags.recording, **images, bags.transforms, options, reporter)
                  : images.status();
  return recording.ok() ? recording : InFile(options.recording[0], recording.status());
}

// Images with no times of their own take one pose each, in order, and that pose's time.
absl::Status TimeByPoses(Recording& recording) {
  if (!recording.untimed || !recording.poses || recording.poses_are_geotags ||
      recording.pose_clock == LogClock::kFrames) {
    return absl::OkStatus();
  }
  const TimeSpan& poses = recording.poses->samples.span();
  if (poses.count != recording.frames.count) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "there are %d images with no times, and %d poses; give one pose for each image, or the "
        "images' times with --frame-times, or with --frame-rate and --start-time",
        recording.frames.count, poses.count));
  }
  const auto times = std::make_shared<std::vector<Stamp>>();
  recording.poses->samples.ForEach([&](const PoseSample& pose) { times->push_back(pose.time); });
  recording.read = [times, read = recording.read](Stamp, Stamp, const FrameVisitor& visit,
                                                  const ReadProgress& progress) {
    const auto timed = [&](Stamp counted, const LazyImage& image) {
      return visit((*times)[counted / kFrameInterval], image);
    };
    return read(0, kMaxStamp, timed, progress);
  };
  recording.frames = poses;
  recording.untimed = false;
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
  const bool images = AreImages(options.recording);
  const bool is_bag = !images && std::ranges::any_of(options.recording, IsBag);
  GROUNDLOCK_RETURN_IF_ERROR(CheckFlagsFit(options, is_bag, images));
  std::optional<BagContents> bag;
  std::optional<BagContents> pose_bag;
  ImportBags bags;
  if (is_bag) {
    GROUNDLOCK_RETURN_IF_ERROR(ReadBagInto(options.recording, reporter, bag, bags.transforms));
  }
  if (!options.poses.empty() && IsBag(options.poses)) {
    GROUNDLOCK_RETURN_IF_ERROR(ReadBagInto({options.poses}, reporter, pose_bag, bags.transforms));
  }
  bags.recording = bag ? &*bag : nullptr;
  bags.poses = pose_bag ? &*pose_bag : nullptr;
  absl::StatusOr<Recording> recording = is_bag   ? OpenBag(options, reporter, bags)
                                        : images ? OpenImageFolder(options, reporter)
                                                 : OpenVideoRecording(options, reporter);
  if (!recording.ok()) return recording;
  if (!is_bag) recording->vehicle_frame = std::string(absl::StripPrefix(options.base_frame, "/"));
  if (!options.camera.empty()) {
    GROUNDLOCK_RETURN_IF_ERROR(AddCalibration(options, reporter, *recording));
  }
  GROUNDLOCK_RETURN_IF_ERROR(AddPoses(bags, options, reporter, *recording));
  GROUNDLOCK_RETURN_IF_ERROR(TimeByPoses(*recording));
  GROUNDLOCK_RETURN_IF_ERROR(AddMountFlags(options.mount, reporter, recording->mount));
  return recording;
}

}  // namespace groundlock
