#include "groundlock/core/io/recordings/ros/transform_poses.h"

#include <algorithm>
#include <map>

#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

Rigid FrameIn(const PoseSample& sample) {
  return {sample.position, sample.rotation.value_or(Quaternion())};
}

// Linear between its samples, as tf has it. A localizer's correction changes slowly, so the last
// one holds; before the first there is none.
std::optional<Rigid> LinkAt(const PoseTrack& link, Stamp time) {
  const std::vector<PoseSample> before = link.samples.AtOrBefore(time, 1);
  const std::vector<PoseSample> after = link.samples.After(time, 1);
  if (before.empty()) return std::nullopt;
  if (after.empty()) return FrameIn(before[0]);
  return Interpolate(FrameIn(before[0]), FrameIn(after[0]),
                     1.0 * (time - before[0].time) / (after[0].time - before[0].time));
}

}  // namespace

absl::StatusOr<std::shared_ptr<PoseTrack>> ReadTransformPoses(
    const std::vector<std::string>& paths, const std::vector<TransformTree::Link>& links,
    const ReadProgress& progress) {
  std::map<std::pair<std::string, std::string>, PoseTrack> moving;  // by parent and child
  const auto track_of = [&](const RosTransform& link) {
    const auto found = moving.find({link.parent, link.child});
    return found != moving.end() ? &found->second : nullptr;
  };
  for (const TransformTree::Link& link : links) {
    if (link.moves) moving.try_emplace({link.transform.parent, link.transform.child}, false);
  }
  const auto wants = [](const Topic& topic) { return KindOf(topic) == MessageKind::kTransforms; };
  const auto take = [&](const BagMessage& message) {
    for (const auto& [stamp, transform] :
         DecodeStampedTransforms(message).value_or(std::vector<StampedTransform>())) {
      const auto& [position, rotation] = transform.child_in_parent;
      if (PoseTrack* track = track_of(transform)) track->Add({stamp, position, rotation});
    }
    return absl::OkStatus();
  };
  GROUNDLOCK_RETURN_IF_ERROR(ReadBag(paths, {wants, take, progress}).status());

  const auto lowest = std::ranges::find_if(links, &TransformTree::Link::moves);
  const auto poses = std::make_shared<PoseTrack>(/*is_geographic=*/false);
  track_of(lowest->transform)->samples.ForEach([&](const PoseSample& sample) {
    Rigid pose;
    for (auto link = links.begin(); link != links.end(); ++link) {
      const std::optional<Rigid> step = link == lowest ? FrameIn(sample)
                                        : link->moves
                                            ? LinkAt(*track_of(link->transform), sample.time)
                                            : link->transform.child_in_parent;
      if (!step) return;
      pose = Compose(*step, pose);
    }
    poses->samples.Add({sample.time, pose.position, pose.rotation});
  });
  for (const auto& [names, track] : moving) {
    GROUNDLOCK_RETURN_IF_ERROR(track.samples.status());
    poses->doubtful.insert(poses->doubtful.end(), track.doubtful.begin(), track.doubtful.end());
  }
  return poses;
}

}  // namespace groundlock
