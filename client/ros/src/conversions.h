// Between ROS's messages and groundlock's values. Images, calibrations and mounts go through the
// code that reads them from a bag, so a replay sees what the node saw.
#pragma once

#include <diagnostic_msgs/msg/diagnostic_status.hpp>
#include <geometry_msgs/msg/pose_with_covariance.hpp>
#include <geometry_msgs/msg/transform.hpp>
#include <groundlock_ros/msg/protection_levels.hpp>
#include <optional>
#include <sensor_msgs/msg/camera_info.hpp>
#include <sensor_msgs/msg/compressed_image.hpp>
#include <sensor_msgs/msg/image.hpp>
#include <sensor_msgs/msg/nav_sat_fix.hpp>

#include "groundlock/client/vehicle/inputs.h"
#include "groundlock/client/vehicle/outputs.h"
#include "groundlock/core/io/recordings/ros/messages.h"

namespace groundlock_ros {

namespace gl = groundlock;

gl::Stamp FromRos(const builtin_interfaces::msg::Time& time);
gl::Rigid FromRos(const geometry_msgs::msg::Pose& pose);
gl::Rigid FromRos(const geometry_msgs::msg::Transform& transform);
gl::RosCameraInfo FromRos(const sensor_msgs::msg::CameraInfo& info);
// These two borrow the pixels.
gl::RosImage FromRos(const sensor_msgs::msg::Image& image);
gl::RosImage FromRos(const sensor_msgs::msg::CompressedImage& image);
// None while the receiver has no fix.
std::optional<gl::sdk::Gnss> FromRos(const sensor_msgs::msg::NavSatFix& fix,
                                     double default_sigma_m);

gl::Pose SeenFromAbove(const gl::Rigid& frame);
// `camera` is the frame called `name`, optical or not, in the base frame.
gl::Mount MountOf(const std::string& name, gl::Rigid camera, double base_height_m);
// Three sigma, and at least the default.
gl::Window WindowOf(const geometry_msgs::msg::PoseWithCovariance& pose);

geometry_msgs::msg::Transform ToRos(const gl::Pose& pose);
geometry_msgs::msg::PoseWithCovariance ToRos(const gl::Pose& pose,
                                             const gl::Covariance& covariance);
msg::ProtectionLevels ProtectionOf(const std::optional<gl::vehicle::LivePose>& live);
diagnostic_msgs::msg::DiagnosticStatus ToRos(const gl::vehicle::Diagnostics& diagnostics);

}  // namespace groundlock_ros
