#include "groundlock/client/cli/commands/frame_flags.h"

#include <CLI/CLI.hpp>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

absl::StatusOr<FrameList> ListFrames(const FrameFlags& flags) {
  if (flags.frames.empty() == flags.image.empty()) {
    return absl::InvalidArgumentError(flags.image.empty() ? "give --frames, a CSV of the frames"
                                                          : "give --frames or --image, not both");
  }
  if (flags.image.empty()) return ReadFrameList(flags.frames, flags.mount);
  const absl::StatusOr<Mount> mount = MountFrom(flags.mount);
  if (!mount.ok()) return mount.status();
  return FrameList{{{.name = flags.image, .path = flags.image, .mount = *mount}}, {std::nullopt}};
}

// The size of the first image that can be read, for a calibration that does not give one.
absl::Status TakeSizeFromImages(const FrameFlags& flags, const std::vector<Frame>& frames,
                                Intrinsics& intrinsics) {
  absl::Status first_failure;
  for (const Frame& frame : frames) {
    const absl::StatusOr<Image> image = ReadImage(frame.path);
    first_failure.Update(image.status());
    if (!image.ok()) continue;
    intrinsics.width = image->width;
    intrinsics.height = image->height;
    // With no size to compare, a scaled or cropped image shows only by where its centre is.
    const auto central = [](double at, int size) { return std::abs(at / size - 0.5) < 0.2; };
    if (central(intrinsics.cx, image->width) && central(intrinsics.cy, image->height)) {
      return absl::OkStatus();
    }
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s: gives no image size, and its principal point (%.0f, %.0f) is far from the centre of "
        "%s, which is %d x %d; if the images are cropped or scaled, give a calibration that says "
        "so, with their size",
        flags.camera.path, intrinsics.cx, intrinsics.cy, frame.path, image->width, image->height));
  }
  return first_failure;
}

absl::Status CheckMounts(const Drive& drive, const std::string& csv) {
  for (const Frame& frame : drive.frames()) {
    const absl::Status status = Validate(drive.CameraOf(frame));
    if (!status.ok()) {
      return csv.empty() ? status : InFile(absl::StrCat(csv, ": line ", frame.line), status);
    }
  }
  return absl::OkStatus();
}

}  // namespace

void AddCameraFlags(CLI::App& app, CameraFlags& flags) {
  const char* group = "Camera";
  app.add_option("--camera", flags.path, "Calibration: ROS, OpenCV, Kalibr or KITTI")
      ->type_name("FILE")
      ->group(group);
  app.add_option("--camera-name", flags.options.camera_name, "Which one, if the file has several")
      ->type_name("NAME")
      ->group(group);
  app.add_option_function<std::string>(
         "--lens",
         [&flags](const std::string& name) {
           flags.options.lens = name == "fisheye" ? Lens::kFisheye : Lens::kRadialTangential;
         },
         "The lens model, if the file does not name it")
      ->check(CLI::IsMember({"radtan", "fisheye"}))
      ->group(group);
  app.add_flag("--rectified", flags.options.rectified, "The images are already rectified")
      ->group(group);
}

void AddFrameFlags(CLI::App& app, FrameFlags& flags) {
  AddCameraFlags(app, flags.camera);
  app.add_option("--frames", flags.frames, "CSV with a row for each image")->type_name("CSV");
  app.add_option("--mask", flags.mask, "Image that is black where no frame shows road (the bonnet)")
      ->type_name("FILE");
  const auto add = [&app](const char* name, std::optional<double>& value, const char* help) {
    app.add_option_function<double>(
           name, [&value](double given) { value = given; }, help)
        ->group("Mount, in place of the CSV's columns");
  };
  add("--height", flags.mount.height_m, "Metres over the road");
  add("--pitch", flags.mount.pitch_deg, "Degrees; positive looks down");
  add("--roll", flags.mount.roll_deg, "Degrees; positive lowers the right side");
  add("--mount-forward", flags.mount.forward_m, "Metres ahead of the vehicle's origin");
  add("--mount-left", flags.mount.left_m, "Metres left of the vehicle's origin");
  add("--mount-yaw", flags.mount.yaw_deg, "Degrees left of straight ahead; 180 looks back");
}

absl::StatusOr<Drive> Drive::Load(const FrameFlags& flags) {
  if (flags.camera.path.empty()) {
    return absl::InvalidArgumentError("give --camera, the camera's calibration file");
  }
  const absl::StatusOr<Intrinsics> intrinsics =
      ReadCalibration(flags.camera.path, flags.camera.options);
  if (!intrinsics.ok()) return intrinsics.status();
  absl::StatusOr<FrameList> list = ListFrames(flags);
  if (!list.ok()) return list.status();

  Drive drive;
  drive.calibration_path_ = flags.camera.path;
  drive.intrinsics_ = *intrinsics;
  drive.list_ = *std::move(list);
  if (intrinsics->width == 0) {
    GROUNDLOCK_RETURN_IF_ERROR(TakeSizeFromImages(flags, drive.frames(), drive.intrinsics_));
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckMounts(drive, flags.frames));
  if (!flags.mask.empty()) {
    absl::StatusOr<Image> mask = drive.Sized(flags.mask, ReadMask(flags.mask));
    if (!mask.ok()) return mask.status();
    drive.mask_ = *std::move(mask);
  }
  return drive;
}

absl::StatusOr<Image> Drive::Sized(const std::string& path, absl::StatusOr<Image> image) const {
  if (!image.ok() || (image->width == intrinsics_.width && image->height == intrinsics_.height)) {
    return image;
  }
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s: is %d x %d, but %s is for %d x %d; use the calibration of these very images (see "
      "--camera-name and --rectified)",
      path, image->width, image->height, calibration_path_, intrinsics_.width, intrinsics_.height));
}

absl::StatusOr<FramePixels> Drive::Read(const Frame& frame) const {
  absl::StatusOr<Image> image = Sized(frame.path, ReadImage(frame.path));
  if (!image.ok()) return image.status();
  if (frame.mask_path.empty()) return FramePixels{*std::move(image), mask_};

  absl::StatusOr<Image> mask = Sized(frame.mask_path, ReadMask(frame.mask_path));
  if (!mask.ok()) return mask.status();
  if (mask_) {
    for (size_t i = 0; i < mask->data.size(); ++i) mask->data[i] &= mask_->data[i];
  }
  return FramePixels{*std::move(image), *std::move(mask)};
}

}  // namespace groundlock
