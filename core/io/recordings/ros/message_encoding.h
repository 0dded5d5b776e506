// The ROS 2 messages that groundlock writes, as little-endian CDR with their definitions.
#pragma once

#include <string>
#include <vector>

#include "groundlock/core/geometry/camera.h"
#include "groundlock/core/io/recordings/bags/mcap_writer.h"
#include "groundlock/core/io/recordings/ros/messages.h"

namespace groundlock {

// `type` is one of those below, such as "sensor_msgs/NavSatFix".
MessageSchema SchemaOf(const std::string& type);

// geometry_msgs/PoseWithCovarianceStamped. Height, roll and pitch are 0, as are their variances.
std::string EncodePoseWithCovariance(const MessageHeader& header, const Pose& pose,
                                     const Covariance& covariance);
// nav_msgs/Odometry, with no covariance and no twist.
std::string EncodeOdometry(const MessageHeader& header, const std::string& child_frame,
                           const Pose& pose);
// sensor_msgs/NavSatFix.
std::string EncodeFix(const MessageHeader& header, double latitude_deg, double longitude_deg,
                      double sigma_m);
// sensor_msgs/CompressedImage.
std::string EncodeCompressedImage(const MessageHeader& header, const std::string& format,
                                  const std::string& bytes);
// sensor_msgs/CameraInfo.
std::string EncodeCameraInfo(const MessageHeader& header, const Intrinsics& intrinsics);
// tf2_msgs/TFMessage.
std::string EncodeTransforms(Stamp stamp, const std::vector<RosTransform>& transforms);

}  // namespace groundlock
