// What a stereo pair's CameraInfo adds to a camera's mount. ROS has both cameras name the first
// one's frame, and puts the second one's place into its projection matrix: P[3] = -fx * baseline.
// Many drivers give each camera a frame of its own, and fill in P all the same.
#pragma once

#include <optional>
#include <string>

#include "groundlock/core/io/recordings/ros/bag_contents.h"

namespace groundlock {

// In the camera's body axes: x ahead, y left, z up.
struct StereoView {
  Vector3 offset;                           // from the frame that the images name
  std::optional<Quaternion> rectification;  // the rectified camera in the raw one, if they differ
  std::string note;
  std::string warning;
};

StereoView StereoViewOf(const BagContents& bag, const TopicContents& images,
                        const TopicContents& info);

}  // namespace groundlock
