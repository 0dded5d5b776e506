// Drive, which frame_flags.h declares. It is apart from the flags, as CLI11 is slow to compile.
#include <algorithm>
#include <cstdio>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/frames/mount_checks.h"
#include "groundlock/core/io/frames/orientation_tag.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

absl::StatusOr<FrameList> ListFrames(const FrameFlags& flags) {
  if (flags.frames.empty() == flags.image.empty()) {
    return absl::InvalidArgumentError(flags.image.empty() ? "give --frames, a CSV of the frames"
                                                          : "give --frames or --image, not both");
  }
  if (flags.image.empty()) return ReadFrameList(flags.frames, flags.mount, flags.mount_optional);
  const absl::StatusOr<Mount> mount = MountFrom(flags.mount);
  if (!mount.ok()) return mount.status();
  return FrameList{
      .frames = {{.name = flags.image, .path = flags.image, .mount = *mount, .given = flags.mount}},
      .truth = {std::nullopt},
      .stated = {{}}};
}

struct Sample {
  std::string path;
  StoredImage stored;
};

absl::StatusOr<Sample> FirstReadable(const std::vector<Frame>& frames) {
  absl::Status first_failure;
  for (const Frame& frame : frames) {
    absl::StatusOr<StoredImage> stored = ReadStoredImage(frame.path);
    if (stored.ok()) return Sample{frame.path, *std::move(stored)};
    first_failure.Update(stored.status());
  }
  return first_failure;
}

// A lens's axis meets the sensor within a few percent of its middle, so this is near 1 on both axes
// unless the image was scaled or cropped after the calibration.
Point ImpliedScale(const Intrinsics& intrinsics) {
  return {intrinsics.width / (2 * intrinsics.cx + 1), intrinsics.height / (2 * intrinsics.cy + 1)};
}

bool LooksScaled(const Intrinsics& intrinsics, double tolerance) {
  const Point scale = ImpliedScale(intrinsics);
  return std::abs(scale.x - 1) > tolerance && std::abs(scale.y / scale.x - 1) < 0.03;
}

std::string PrincipalPoint(const Intrinsics& in) {
  return absl::StrFormat("its principal point (%.0f, %.0f) suits images of about %.0f x %.0f",
                         in.cx, in.cy, 2 * in.cx, 2 * in.cy);
}

// With no size to compare, a scaled or cropped image shows only by where its centre is.
absl::Status TakeSize(const std::string& path, const Sample& sample, Intrinsics& intrinsics,
                      std::vector<std::string>& warnings) {
  const int width = intrinsics.width = sample.stored.image.width;
  const int height = intrinsics.height = sample.stored.image.height;
  const std::string facts = absl::StrFormat("%s: gives no image size; %s, and %s is %d x %d", path,
                                            PrincipalPoint(intrinsics), sample.path, width, height);
  const auto central = [](double at, int size) { return std::abs(at / size - 0.5) < 0.2; };
  if (!central(intrinsics.cx, width) || !central(intrinsics.cy, height)) {
    const int orientation = sample.stored.orientation;
    return absl::InvalidArgumentError(absl::StrCat(
        facts, SwapsSides(orientation) ? " with " + DescribeOrientation(orientation) : "",
        "; if the images are cropped or scaled, give a calibration that says so, with their size"));
  }
  warnings.push_back(absl::StrFormat(
      "%s. %s; if the calibration is for these very images, say so with --image-size %d,%d", facts,
      LooksScaled(intrinsics, 0.03)
          ? absl::StrFormat("They look scaled by %.2f, which misplaces every fix: scale fx, fy, cx "
                            "and cy to match",
                            ImpliedScale(intrinsics).x)
          : "Scaled or cropped images would misplace every fix",
      width, height));
  return absl::OkStatus();
}

absl::Status SettleSize(const FrameFlags& flags, const absl::StatusOr<Sample>& sample,
                        Intrinsics& intrinsics, std::vector<std::string>& warnings) {
  const std::string& path = flags.camera.path;
  if (flags.image_size) {
    if (intrinsics.width != 0 &&
        *flags.image_size != std::pair(intrinsics.width, intrinsics.height)) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s: is for %d x %d, and --image-size says otherwise; leave the flag out",
                          path, intrinsics.width, intrinsics.height));
    }
    std::tie(intrinsics.width, intrinsics.height) = *flags.image_size;
    GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--image-size", intrinsics.width, 1, 32768));
    return CheckRange("--image-size", intrinsics.height, 1, 32768);
  }
  if (intrinsics.width == 0) {
    return sample.ok() ? TakeSize(path, *sample, intrinsics, warnings) : sample.status();
  }
  if (LooksScaled(intrinsics, 0.08)) {
    warnings.push_back(absl::StrFormat(
        "%s: gives the size %d x %d, but %s. If the images were scaled, scale fx, fy, cx and cy "
        "too; if it is right, say so with --image-size %d,%d",
        path, intrinsics.width, intrinsics.height, PrincipalPoint(intrinsics), intrinsics.width,
        intrinsics.height));
  }
  return absl::OkStatus();
}

absl::Status CheckMounts(const Drive& drive, const FrameFlags& flags,
                         std::vector<std::string>& warnings) {
  const auto in_row = [&](const Frame& frame, const absl::Status& status) {
    const bool of_flag = absl::StrContains(status.message(), "--");
    return of_flag ? status : InFile(absl::StrCat(flags.frames, ": line ", frame.line), status);
  };
  std::optional<std::string> warning;
  for (const Frame& frame : drive.frames()) {
    GROUNDLOCK_RETURN_IF_ERROR(in_row(
        frame, CheckMountRanges(frame.mount, flags.mount, frame.given.height_m.has_value())));
    if (!warning) warning = MountWarning(frame.mount, flags.mount);
  }
  // A row that sees no road fails alone, unless none does.
  const Frame& first = drive.frames().front();
  if (first.given.height_m && first.given.pitch_deg) {
    const absl::Status seen = drive.CheckSeesRoad(first);
    const auto blind = [&](const Frame& frame) {
      return frame.mount == first.mount || !drive.CheckSeesRoad(frame).ok();
    };
    if (absl::IsInvalidArgument(seen) && std::ranges::all_of(drive.frames(), blind))
      return in_row(first, seen);
  }
  if (warning) warnings.push_back(*warning);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Drive> Drive::Load(const FrameFlags& flags) {
  Drive drive;
  const absl::Status status = drive.Fill(flags);
  // Also before an error, which a warning may explain.
  for (const std::string& warning : drive.warnings_) {
    absl::FPrintF(stderr, "warning: %s\n", warning);
  }
  if (!status.ok()) return status;
  return drive;
}

absl::Status Drive::Fill(const FrameFlags& flags) {
  if (flags.camera.path.empty()) {
    return absl::InvalidArgumentError("give --camera, the camera's calibration file");
  }
  flags_ = flags;
  const absl::StatusOr<Intrinsics> intrinsics =
      ReadCalibration(flags.camera.path, flags.camera.options, &warnings_);
  if (!intrinsics.ok()) return intrinsics.status();
  intrinsics_ = *intrinsics;
  absl::StatusOr<FrameList> list = ListFrames(flags);
  if (!list.ok()) return list.status();
  list_ = *std::move(list);
  warnings_.insert(warnings_.end(), list_.warnings.begin(), list_.warnings.end());

  const absl::StatusOr<Sample> sample = FirstReadable(frames());
  GROUNDLOCK_RETURN_IF_ERROR(SettleSize(flags, sample, intrinsics_, warnings_));
  if (sample.ok() && sample->stored.orientation != kUpright &&
      CheckSize(sample->path, sample->stored.image).ok()) {
    warnings_.push_back(absl::StrFormat(
        "%s: its %s is not applied; the calibration and the mount must be for the pixels as they "
        "are stored (a camera that is upside down has a roll of 180)",
        sample->path, DescribeOrientation(sample->stored.orientation)));
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckMounts(*this, flags, warnings_));
  if (flags.mask.empty()) return absl::OkStatus();
  absl::StatusOr<Image> mask = ReadSizedMask(flags.mask);
  if (!mask.ok()) return mask.status();
  mask_ = *std::move(mask);
  return absl::OkStatus();
}

absl::Status Drive::CheckSeesRoad(const Frame& frame) const {
  return groundlock::CheckSeesRoad(CameraOf(frame), flags_.mount);
}

absl::Status Drive::CheckSize(const std::string& path, const Image& image, int orientation) const {
  const std::pair size(intrinsics_.width, intrinsics_.height);
  if (size == std::pair(image.width, image.height)) return absl::OkStatus();
  std::string remedy =
      "use the calibration of these very images (see --camera-name and --rectified)";
  if (SwapsSides(orientation)) {
    remedy = absl::StrCat("its ", DescribeOrientation(orientation),
                          " is not applied: turn the pixels themselves, as `mogrify -auto-orient` "
                          "does, or calibrate on them as they are stored");
  } else if (size == std::pair(image.height, image.width)) {
    remedy = "the image is rotated by 90 degrees, or the width and the height are swapped";
  }
  return absl::InvalidArgumentError(
      absl::StrFormat("%s: is %d x %d, but %s is for %d x %d; %s", path, image.width, image.height,
                      flags_.camera.path, size.first, size.second, remedy));
}

absl::StatusOr<Image> Drive::ReadSizedMask(const std::string& path) const {
  absl::StatusOr<Image> mask = ReadMask(path);
  if (mask.ok()) GROUNDLOCK_RETURN_IF_ERROR(CheckSize(path, *mask));
  return mask;
}

absl::StatusOr<FramePixels> Drive::Read(const Frame& frame) const {
  absl::StatusOr<StoredImage> stored = ReadStoredImage(frame.path);
  if (!stored.ok()) return stored.status();
  GROUNDLOCK_RETURN_IF_ERROR(CheckSize(frame.path, stored->image, stored->orientation));
  if (frame.mask_path.empty()) return FramePixels{std::move(stored->image), mask_};

  absl::StatusOr<Image> mask = ReadSizedMask(frame.mask_path);
  if (!mask.ok()) return mask.status();
  if (mask_) {
    for (size_t i = 0; i < mask->data.size(); ++i) mask->data[i] &= mask_->data[i];
  }
  return FramePixels{std::move(stored->image), *std::move(mask)};
}

}  // namespace groundlock
