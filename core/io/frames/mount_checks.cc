#include "groundlock/core/io/frames/mount_checks.h"

#include "absl/strings/str_format.h"
#include "groundlock/core/geometry/tile_size.h"
#include "groundlock/core/geometry/tiles.h"
#include "groundlock/core/io/frames/frame_columns.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kTallestVehicle = 4.5;  // metres

std::string NameOf(std::optional<double> MountOverrides::*value, const MountOverrides& flags) {
  for (const MountColumn& column : kMountColumns) {
    if (column.value == value) return flags.*value ? column.flag : column.name;
  }
  return "";
}

std::string TooHigh(const Mount& mount, const MountOverrides& flags) {
  const double height = mount.height_m;
  const auto [unit, metres] = height < 15    ? std::pair("feet", 0.3048)
                              : height < 450 ? std::pair("centimetres", 0.01)
                                             : std::pair("millimetres", 0.001);
  return absl::StrFormat(
      "%s is %g, in metres over the road, which is higher than any vehicle; for %g %s, give %.3g",
      NameOf(&MountOverrides::height_m, flags), height, height, unit, height * metres);
}

}  // namespace

absl::Status CheckMountRanges(const Mount& mount, const MountOverrides& flags, bool has_height) {
  if (has_height) {
    const std::string name = NameOf(&MountOverrides::height_m, flags);
    GROUNDLOCK_RETURN_IF_ERROR(CheckPositive(name, mount.height_m));
    if (mount.height_m > 1000) return absl::InvalidArgumentError(TooHigh(mount, flags));
    GROUNDLOCK_RETURN_IF_ERROR(CheckRange(name, mount.height_m, 1e-3, 1000));
  }
  for (const auto& [field, value, most] :
       {std::tuple(&MountOverrides::pitch_deg, Degrees(mount.pitch_rad), 180),
        std::tuple(&MountOverrides::roll_deg, Degrees(mount.roll_rad), 360),
        std::tuple(&MountOverrides::yaw_deg, Degrees(mount.yaw_rad), 360),
        std::tuple(&MountOverrides::forward_m, mount.forward_m, 50),
        std::tuple(&MountOverrides::left_m, mount.left_m, 50)}) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckRange(NameOf(field, flags), value, -most, most));
  }
  return absl::OkStatus();
}

absl::Status CheckSeesRoad(const Camera& camera, const MountOverrides& flags) {
  if (DefaultGrid(camera).ok()) return absl::OkStatus();
  Camera on_a_car = camera;
  on_a_car.mount.height_m = kCarCameraHeight;
  const Mount& mount = camera.mount;
  const std::string none = "the camera sees no road nearby: ";
  if (!DefaultGrid({camera.intrinsics, {kCarCameraHeight, Radians(90)}}).ok()) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "%sits focal length fx is %g, which must be in pixels", none, camera.intrinsics.fx));
  }
  if (mount.height_m > kTallestVehicle) {
    return absl::InvalidArgumentError(none + TooHigh(mount, flags));
  }
  const std::string height = absl::StrFormat(
      ", and %s is %g metres", NameOf(&MountOverrides::height_m, flags), mount.height_m);
  return absl::InvalidArgumentError(
      absl::StrFormat("%s%s is %g degrees (0 is level, and positive looks down)%s", none,
                      NameOf(&MountOverrides::pitch_deg, flags), Degrees(mount.pitch_rad),
                      DefaultGrid(on_a_car).ok() ? height : ""));
}

std::optional<std::string> MountWarning(const Mount& mount, const MountOverrides& flags) {
  if (mount.height_m > kTallestVehicle) return TooHigh(mount, flags);
  for (const auto& [field, metres] : {std::pair(&MountOverrides::forward_m, mount.forward_m),
                                      std::pair(&MountOverrides::left_m, mount.left_m)}) {
    if (std::abs(metres) <= 15) continue;
    return absl::StrFormat("%s is %g, in metres, which is further than a vehicle is long",
                           NameOf(field, flags), metres);
  }
  return std::nullopt;
}

}  // namespace groundlock
