#include "conversions.h"

#include "groundlock/core/io/recordings/ros/transform_tree.h"

namespace groundlock_ros {
namespace {

constexpr std::array<size_t, 3> kPlanarAxes = {0, 1, 5};  // x, y and yaw among ROS's six

absl::string_view BytesOf(const std::vector<uint8_t>& data) {
  return {reinterpret_cast<const char*>(data.data()), data.size()};
}

gl::Quaternion FromRos(const geometry_msgs::msg::Quaternion& q) {
  return gl::CheckedRotation(gl::Quaternion{q.x, q.y, q.z, q.w})
      .value_or(gl::Quaternion{0, 0, 0, NAN});
}

}  // namespace

gl::Stamp FromRos(const builtin_interfaces::msg::Time& time) {
  return time.sec * gl::kSecond + time.nanosec;
}

gl::Rigid FromRos(const geometry_msgs::msg::Pose& pose) {
  return {{pose.position.x, pose.position.y, pose.position.z}, FromRos(pose.orientation)};
}

gl::Rigid FromRos(const geometry_msgs::msg::Transform& transform) {
  const geometry_msgs::msg::Vector3& at = transform.translation;
  return {{at.x, at.y, at.z}, FromRos(transform.rotation)};
}

gl::RosCameraInfo FromRos(const sensor_msgs::msg::CameraInfo& info) {
  return {.width = info.width,
          .height = info.height,
          .model = info.distortion_model,
          .distortion = info.d,
          .k = info.k,
          .p = info.p,
          .binning_x = info.binning_x,
          .binning_y = info.binning_y,
          .roi_x = info.roi.x_offset,
          .roi_y = info.roi.y_offset,
          .roi_height = info.roi.height,
          .roi_width = info.roi.width};
}

gl::RosImage FromRos(const sensor_msgs::msg::Image& image) {
  return {.header = {.stamp = FromRos(image.header.stamp), .frame = image.header.frame_id},
          .encoding = image.encoding,
          .data = BytesOf(image.data),
          .width = image.width,
          .height = image.height,
          .step = image.step,
          .big_endian = image.is_bigendian != 0};
}

gl::RosImage FromRos(const sensor_msgs::msg::CompressedImage& image) {
  return {.header = {.stamp = FromRos(image.header.stamp), .frame = image.header.frame_id},
          .compressed = true,
          .encoding = image.format,
          .data = BytesOf(image.data)};
}

std::optional<gl::sdk::Gnss> FromRos(const sensor_msgs::msg::NavSatFix& fix,
                                     double default_sigma_m) {
  if (fix.status.status < 0 || !gl::GeographicSample(fix.latitude, fix.longitude))
    return std::nullopt;
  const double variance = (fix.position_covariance[0] + fix.position_covariance[4]) / 2;
  const bool stated = fix.position_covariance_type != 0 && variance > 0;
  return gl::sdk::Gnss{gl::GeoPose{fix.latitude, fix.longitude},
                       stated ? std::clamp(std::sqrt(variance), 1e-3, 1e3) : default_sigma_m};
}

gl::Pose SeenFromAbove(const gl::Rigid& frame) {
  return {frame.position.x, frame.position.y, gl::YawOf(frame.rotation)};
}

gl::Mount MountOf(const std::string& name, gl::Rigid camera, double base_height_m) {
  if (gl::IsOptical(name, camera.rotation)) {
    camera = gl::Compose(camera, {{}, gl::Inverse(gl::kOpticalInBody)});
  }
  camera.position.z += base_height_m;
  return gl::MountOf(camera);
}

gl::Window WindowOf(const geometry_msgs::msg::PoseWithCovariance& pose) {
  const auto reach = [&](size_t axis, double least) {
    return std::max(least, 3 * std::sqrt(pose.covariance[7 * kPlanarAxes[axis]]));
  };
  const gl::Window least;
  return {reach(0, least.x_m), reach(1, least.y_m),
          std::min(reach(2, least.yaw_rad), std::numbers::pi)};
}

geometry_msgs::msg::Transform ToRos(const gl::Pose& pose) {
  geometry_msgs::msg::Transform out;
  out.translation.x = pose.x;
  out.translation.y = pose.y;
  out.rotation.z = std::sin(pose.yaw / 2);
  out.rotation.w = std::cos(pose.yaw / 2);
  return out;
}

geometry_msgs::msg::PoseWithCovariance ToRos(const gl::Pose& pose,
                                             const gl::Covariance& covariance) {
  geometry_msgs::msg::PoseWithCovariance out;
  out.pose.position.x = pose.x;
  out.pose.position.y = pose.y;
  out.pose.orientation = ToRos(pose).rotation;
  for (size_t i = 0; i < 9; ++i) {
    out.covariance[6 * kPlanarAxes[i / 3] + kPlanarAxes[i % 3]] = covariance[i];
  }
  return out;
}

msg::ProtectionLevels ProtectionOf(const std::optional<gl::vehicle::LivePose>& live) {
  const gl::vehicle::LivePose known =
      live.value_or(gl::vehicle::LivePose{.protection = {INFINITY, INFINITY, INFINITY}});
  msg::ProtectionLevels out;
  out.along = known.protection.along_m;
  out.across = known.protection.across_m;
  out.yaw = known.protection.yaw_rad;
  out.available = known.available;
  out.relocalizations = known.relocalizations;
  return out;
}

diagnostic_msgs::msg::DiagnosticStatus ToRos(const gl::vehicle::Diagnostics& diagnostics) {
  using Status = diagnostic_msgs::msg::DiagnosticStatus;
  constexpr std::array kLevels = {Status::OK, Status::WARN, Status::ERROR};
  Status out;
  out.level = kLevels[static_cast<size_t>(diagnostics.level)];
  out.message = diagnostics.summary;
  const gl::vehicle::Counters& counts = diagnostics.counters;
  for (const auto& [key, count] : {std::pair("frames", counts.frames),
                                   {"dropped frames", counts.dropped_frames},
                                   {"answers", counts.answers},
                                   {"fixes", counts.fixes},
                                   {"failed searches", counts.failed_searches}}) {
    out.values.emplace_back().set__key(key).set__value(std::to_string(count));
  }
  return out;
}

}  // namespace groundlock_ros
