// The ROS messages that an import needs, decoded from ROS 1's serialization or ROS 2's CDR. Their
// layouts have not changed since ROS 1, so no definition is read from the bag.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/recordings/bags/bag.h"
#include "groundlock/core/io/recordings/poses/pose_track.h"

namespace groundlock {

enum class MessageKind {
  kOther,
  kImage,  // Image or CompressedImage
  kCameraInfo,
  kPose,        // NavSatFix, Odometry, PoseStamped or PoseWithCovarianceStamped
  kTransforms,  // TFMessage, or the older tfMessage
};

// kOther too for a topic that is in neither ROS's serialization.
MessageKind KindOf(const Topic& topic);

struct MessageHeader {
  Stamp stamp = 0;         // the time of recording where the publisher left the stamp at zero
  bool unstamped = false;  // then true
  std::string frame;       // without the leading slash of ROS 1's tf
};

// Borrows from the message.
struct RosImage {
  MessageHeader header;
  bool compressed = false;
  std::string encoding;  // a CompressedImage's format
  absl::string_view data;
  // Not for a CompressedImage.
  uint32_t width = 0;
  uint32_t height = 0;
  uint32_t step = 0;
  bool big_endian = false;
};

struct RosCameraInfo {
  MessageHeader header;
  uint32_t width = 0;
  uint32_t height = 0;
  std::string model;
  std::vector<double> distortion;
  std::array<double, 9> k{};
  std::array<double, 12> p{};
  // Of the sensor that was calibrated. Zeros mean all of it.
  uint32_t binning_x = 0;
  uint32_t binning_y = 0;
  uint32_t roi_x = 0;
  uint32_t roi_y = 0;
  uint32_t roi_height = 0;
  uint32_t roi_width = 0;
  std::array<double, 9> r{};  // from the camera's frame to that of a stereo pair's rectified images
};

struct RosPose {
  MessageHeader header;
  bool geographic = false;
  std::string body_frame;            // what it is the pose of; empty when the type does not say
  std::optional<PoseSample> sample;  // nothing for a receiver without a fix, or for NaN
  bool unsure = false;               // a fix whose status the driver has not set
};

struct RosTransform {
  std::string parent;
  std::string child;
  Rigid child_in_parent;
};

struct StampedTransform {
  Stamp stamp = 0;
  RosTransform transform;
};

// Each takes a message of its own kind. An error means that it is too short for its type.
absl::StatusOr<RosImage> DecodeImage(const BagMessage& message);
absl::StatusOr<RosCameraInfo> DecodeCameraInfo(const BagMessage& message);
absl::StatusOr<RosPose> DecodePose(const BagMessage& message);
// Without those that hold NaN, or no rotation.
absl::StatusOr<std::vector<RosTransform>> DecodeTransforms(const BagMessage& message);
absl::StatusOr<std::vector<StampedTransform>> DecodeStampedTransforms(const BagMessage& message);

}  // namespace groundlock
