// The fixed part of a bag's tf tree, and the camera's mount that follows from it.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "groundlock/core/geometry/camera.h"
#include "groundlock/core/io/recordings/ros/messages.h"

namespace groundlock {

class TransformTree {
 public:
  struct Link {
    RosTransform transform;
    bool is_static = false;
    bool moves = false;
  };

  // One from /tf counts for as long as it never changes, since ROS 1 robots repeat fixed ones
  // there.
  void Add(const RosTransform& transform, bool is_static);

  // Takes the links of another recording of the same vehicle, where this has none.
  void AddMissing(const TransformTree& other) {
    links_.insert(other.links_.begin(), other.links_.end());
  }

  bool empty() const { return links_.empty(); }

  // `frame` in `base`. Nothing unless fixed transforms join the two.
  std::optional<Rigid> Find(const std::string& frame, const std::string& base) const;

  // The frame called `name`, with or without a robot's prefix, that `frame` is fixed to.
  std::optional<std::string> Relative(const std::string& frame, const std::string& name) const;

  // The highest frame that `frame` is fixed to, which may be itself.
  std::string RootOf(const std::string& frame) const { return Climb(frame).first; }

  // The links from `frame` up to the top of the tree, those that move included.
  std::vector<Link> Above(const std::string& frame) const;

 private:
  // The root, and `frame` in it.
  std::pair<std::string, Rigid> Climb(const std::string& frame) const;

  std::map<std::string, Link> links_;  // by child
};

// Whether a camera's frame is optical (z ahead, y down), as ROS prescribes for images. Many drivers
// name the camera's body frame (x ahead, z up) instead. That shows when the optical reading has the
// camera on its side or facing the sky, and the other does not.
bool IsOptical(const std::string& frame, const Quaternion& in_vehicle);

// From a camera's body frame in a vehicle frame that lies on the road.
Mount MountOf(const Rigid& camera);

}  // namespace groundlock
