#include "groundlock/core/io/recordings/ros/transform_tree.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/match.h"

namespace groundlock {
namespace {

constexpr int kMaxDepth = 256;  // ends a loop

bool Same(const Rigid& a, const Rigid& b) {
  const auto [p, q] = Compose(Inverse(a), b);
  return std::hypot(p.x, p.y, p.z) < 1e-5 && std::hypot(q.x, q.y, q.z) < 1e-5;
}

// Whether a camera with this body frame is roughly upright, and could see the road.
bool IsPlausible(const Quaternion& body) {
  constexpr double kSin45 = 0.707;
  return Rotate(body, {1, 0, 0}).z < kSin45 && std::abs(Rotate(body, {0, 1, 0}).z) < kSin45;
}

}  // namespace

void TransformTree::Add(const RosTransform& transform, bool is_static) {
  const auto [at, added] = links_.try_emplace(transform.child, Link{transform, is_static});
  Link& link = at->second;
  if (is_static) {
    link = {transform, is_static};
  } else if (!added && !link.is_static && !link.moves) {
    link.moves = transform.parent != link.transform.parent ||
                 !Same(transform.child_in_parent, link.transform.child_in_parent);
  }
}

std::pair<std::string, Rigid> TransformTree::Climb(const std::string& frame) const {
  std::pair<std::string, Rigid> top = {frame, {}};
  for (int depth = 0; depth < kMaxDepth; ++depth) {
    const auto link = links_.find(top.first);
    if (link == links_.end() || link->second.moves) break;
    const RosTransform& up = link->second.transform;
    top = {up.parent, Compose(up.child_in_parent, top.second)};
  }
  return top;
}

std::vector<TransformTree::Link> TransformTree::Above(const std::string& frame) const {
  std::vector<Link> above;
  for (auto link = links_.find(frame); link != links_.end();
       link = links_.find(link->second.transform.parent)) {
    if (above.size() == kMaxDepth) return {};
    above.push_back(link->second);
  }
  return above;
}

std::optional<Rigid> TransformTree::Find(const std::string& frame, const std::string& base) const {
  const auto [frame_root, frame_in_root] = Climb(frame);
  const auto [base_root, base_in_root] = Climb(base);
  if (frame_root != base_root) return std::nullopt;
  return Compose(Inverse(base_in_root), frame_in_root);
}

std::optional<std::string> TransformTree::Relative(const std::string& frame,
                                                   const std::string& name) const {
  const auto matches = [&](const std::string& other) {
    return other == name || absl::EndsWith(other, "/" + name);
  };
  const std::string root = RootOf(frame);
  if (matches(root)) return root;
  for (const auto& [child, link] : links_) {
    if (matches(child) && RootOf(child) == root) return child;
  }
  return std::nullopt;
}

bool IsOptical(const std::string& frame, const Quaternion& in_vehicle) {
  if (absl::StrContains(frame, "optical")) return true;
  const Quaternion body = Compose({{}, in_vehicle}, {{}, Inverse(kOpticalInBody)}).rotation;
  return IsPlausible(body) || !IsPlausible(in_vehicle);
}

Mount MountOf(const Rigid& camera) {
  const Vector3 ahead = Rotate(camera.rotation, {1, 0, 0});
  const Vector3 left = Rotate(camera.rotation, {0, 1, 0});
  const Vector3 up = Rotate(camera.rotation, {0, 0, 1});
  Mount mount = {.height_m = camera.position.z,
                 .pitch_rad = -std::asin(std::clamp(ahead.z, -1.0, 1.0)),
                 .roll_rad = std::atan2(left.z, up.z),
                 .forward_m = camera.position.x,
                 .left_m = camera.position.y,
                 .yaw_rad = std::atan2(ahead.y, ahead.x)};
  // Straight down, yaw and roll turn about one axis, and rounding would decide how they share it.
  if (std::hypot(ahead.x, ahead.y) < Radians(0.1)) {
    mount.roll_rad = 0;
    mount.yaw_rad = std::atan2(-left.x, left.y);
  }
  return mount;
}

}  // namespace groundlock
