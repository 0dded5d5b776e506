#include "groundlock/core/io/recordings/import/bag_recording.h"

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "groundlock/core/io/recordings/import/stereo_view.h"
#include "groundlock/core/io/recordings/import/topic_choice.h"
#include "groundlock/core/io/recordings/ros/images.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kLeastHeightM = 0.01;

// Settles what one bag gives to an import.
class BagReading {
 public:
  BagReading(const BagContents& bag, const TransformTree& tree, const ImportOptions& options,
             const ImportReporter& reporter)
      : bag_(bag), tree_(tree), options_(options), reporter_(reporter) {}

  absl::StatusOr<Recording> Read(const TopicContents& images) {
    GROUNDLOCK_RETURN_IF_ERROR(TakeImages(images));
    // A calibration from a file leaves the bag's word on where a stereo pair's camera sits.
    const absl::StatusOr<const TopicContents*> info =
        ChooseCameraInfo(bag_, images, options_.camera_info_topic);
    if (options_.camera.empty()) {
      GROUNDLOCK_RETURN_IF_ERROR(info.status());
      if (*info != nullptr) GROUNDLOCK_RETURN_IF_ERROR(TakeCameraInfo(images, **info));
    }
    GROUNDLOCK_RETURN_IF_ERROR(FindVehicleFrame());
    TakeMount(images, info.value_or(nullptr));
    recording_.camera_frame = camera_frame_;
    recording_.vehicle_frame = vehicle_frame_;
    return recording_;
  }

 private:
  bool IsRectified(const TopicContents& images) const {
    return options_.calibration.rectified ||
           (!options_.calibration.unrectified && IsRectifiedTopic(images.topic.name));
  }

  absl::Status TakeImages(const TopicContents& images) {
    const Topic& topic = images.topic;
    if (images.image.width == 0) {
      return absl::DataLossError(absl::StrFormat(
          "%s: its images cannot be read; as for the first, %s", topic.name, images.problem));
    }
    WarnOfStamps(images, reporter_);
    if (const TimeSpan& step = images.step_back; step.last - step.first > kSecond / 10) {
      reporter_.warn(absl::StrFormat(
          "%s: its stamps go back by %.2f s at %s, as when a clock is set. Two stretches of frames "
          "share the times before that, and a log from another clock fits only one side of it",
          topic.name, ToSeconds(step.last - step.first), StampText(step.last)));
    }
    reporter_.note(absl::StrFormat("Frames: %d from %s (%d x %d, %s)", images.stamps.count,
                                   topic.name, images.image.width, images.image.height,
                                   images.image.encoding));
    camera_frame_ = images.frame;
    recording_ = {images.stamps, images.image.width, images.image.height};
    recording_.read = [paths = options_.recording, topic, from_zero = images.starts_at_zero](
                          Stamp, Stamp, const FrameVisitor& visit, const ReadProgress& progress) {
      const auto wants = [&](const Topic& other) {
        return other.name == topic.name && other.type == topic.type;
      };
      const auto take = [&](const BagMessage& message) {
        const absl::StatusOr<RosImage> image = DecodeImage(message);
        if (!image.ok()) return absl::OkStatus();
        const Stamp time = from_zero && image->header.unstamped ? 0 : image->header.stamp;
        return visit(time, [&] { return ToImageFile(*image); });
      };
      return ReadBag(paths, {wants, take, progress}).status();
    };
    if (images.stamps.count < topic.logged.count) {
      reporter_.warn(absl::StrFormat("%s: %d messages are damaged, and are left out", topic.name,
                                     topic.logged.count - images.stamps.count));
    }
    return absl::OkStatus();
  }

  absl::Status TakeCameraInfo(const TopicContents& images, const TopicContents& info) {
    const bool rectified = IsRectified(images);
    absl::StatusOr<Intrinsics> camera = info.camera_info
                                            ? ToIntrinsics(*info.camera_info, rectified)
                                            : absl::DataLossError(info.problem);
    if (!camera.ok()) {
      reporter_.warn(
          absl::StrFormat("%s is of no use: %s", info.topic.name, camera.status().message()));
      return absl::OkStatus();
    }
    if (camera->width != recording_.width || camera->height != recording_.height) {
      return absl::FailedPreconditionError(absl::StrFormat(
          "%s is for images of %d x %d, but those of %s are %d x %d; give their calibration with "
          "--camera",
          info.topic.name, camera->width, camera->height, images.topic.name, recording_.width,
          recording_.height));
    }
    const bool matters =
        info.camera_info->p[0] != info.camera_info->k[0] ||
        std::ranges::any_of(info.camera_info->distortion, [](double k) { return k != 0; });
    reporter_.note(
        absl::StrFormat("Calibration: %s (fx %.4f)%s", info.topic.name, camera->fx,
                        !matters    ? ""
                        : rectified ? ", for rectified images; if they are not, give --unrectified"
                                    : ", for raw images; if they are rectified, give --rectified"));
    recording_.intrinsics = *std::move(camera);
    if (camera_frame_.empty()) camera_frame_ = info.frame;
    return absl::OkStatus();
  }

  // REP 105 has base_link on every vehicle, and REP 120 base_footprint on the ground under it.
  absl::Status FindVehicleFrame() {
    const std::string named(absl::StripPrefix(options_.base_frame, "/"));
    if (!named.empty()) {
      vehicle_frame_ = ground_frame_ = named;
      if (tree_.Find(camera_frame_, named)) return absl::OkStatus();
      return absl::NotFoundError(absl::StrFormat(
          "no fixed transforms join the camera's frame '%s' to '%s', which --base-frame names",
          camera_frame_, named));
    }
    const std::optional<std::string> link = tree_.Relative(camera_frame_, "base_link");
    const std::optional<std::string> footprint = tree_.Relative(camera_frame_, "base_footprint");
    vehicle_frame_ = link.value_or(footprint.value_or(""));
    ground_frame_ = footprint.value_or(vehicle_frame_);
    if (!vehicle_frame_.empty()) return absl::OkStatus();
    // Under another name, the vehicle's frame is the root, and lies below the camera. A root level
    // with it is the camera's own housing.
    const std::string root = tree_.RootOf(camera_frame_);
    const bool world = root == "map" || root == "odom" || root == "world" || root == "earth";
    if (!world && !absl::StrContains(root, "cam") &&
        tree_.Find(camera_frame_, root).value_or(Rigid()).position.z > 10 * kLeastHeightM) {
      vehicle_frame_ = ground_frame_ = root;
    }
    return absl::OkStatus();
  }

  void TakeMount(const TopicContents& images, const TopicContents* info) {
    if (vehicle_frame_.empty()) {
      if (tree_.empty() || options_.mount.height_m) return;
      return reporter_.warn(absl::StrFormat(
          "no fixed transforms join the camera's frame '%s' to base_link; if the vehicle's frame "
          "has another name, give it with --base-frame",
          camera_frame_));
    }
    Rigid camera = tree_.Find(camera_frame_, vehicle_frame_).value_or(Rigid());
    const bool optical = IsOptical(camera_frame_, camera.rotation);
    if (optical) camera = Compose(camera, {{}, Inverse(kOpticalInBody)});
    if (info != nullptr) {
      const StereoView stereo = StereoViewOf(bag_, images, *info);
      camera = Compose(camera, {stereo.offset});
      if (!stereo.note.empty()) reporter_.note(stereo.note);
      if (!stereo.warning.empty() && !options_.mount.left_m) reporter_.warn(stereo.warning);
      if (stereo.rectification && IsRectified(images)) {
        NoteRectification(*info, MountOf(Compose(camera, {{}, *stereo.rectification})));
      }
    }
    camera.position.z -= tree_.Find(ground_frame_, vehicle_frame_).value_or(Rigid()).position.z;
    const Mount mount = MountOf(camera);
    const bool above = mount.height_m > kLeastHeightM;
    recording_.mount = {above ? std::optional(mount.height_m) : std::nullopt,
                        Degrees(mount.pitch_rad),
                        Degrees(mount.roll_rad),
                        mount.forward_m,
                        mount.left_m,
                        Degrees(mount.yaw_rad)};
    reporter_.note(absl::StrFormat(
        "Mount: %s%s is %.3f m over %s, with pitch %.2f, roll %.2f and yaw %.2f degrees",
        camera_frame_, optical ? "" : " (x ahead: not an optical frame)", mount.height_m,
        ground_frame_, Degrees(mount.pitch_rad), Degrees(mount.roll_rad), Degrees(mount.yaw_rad)));
    if (options_.mount.height_m) return;
    if (!above) {
      reporter_.warn("that is no height over the road, and is left out");
    } else if (!absl::EndsWith(ground_frame_, "base_footprint")) {
      reporter_.note("If " + ground_frame_ +
                     " is not on the road, give the true height with --height");
    }
  }

  void NoteRectification(const TopicContents& info, const Mount& turned) const {
    reporter_.note(absl::StrFormat(
        "%s: its rectification R turns the images. Drivers differ in whether %s is the frame of "
        "the "
        "rectified images, as is assumed; if it is the raw camera's, give --pitch %.2f --roll %.2f "
        "--mount-yaw %.2f",
        info.topic.name, camera_frame_, Degrees(turned.pitch_rad), Degrees(turned.roll_rad),
        Degrees(turned.yaw_rad)));
  }

  const BagContents& bag_;
  const TransformTree& tree_;
  const ImportOptions& options_;
  const ImportReporter& reporter_;
  Recording recording_;
  std::string camera_frame_;
  std::string vehicle_frame_;  // empty when the tree does not have it
  std::string ground_frame_;
};

}  // namespace

absl::StatusOr<Recording> OpenBagRecording(const BagContents& bag, const TopicContents& images,
                                           const TransformTree& tree, const ImportOptions& options,
                                           const ImportReporter& reporter) {
  return BagReading(bag, tree, options, reporter).Read(images);
}

}  // namespace groundlock
