#include <cmath>

#include "groundlock/core/geometry/pose.h"
#include "groundlock/core/io/recordings/poses/log_formats.h"

namespace groundlock {
namespace {

// A camera that looks down tilts the world that starts from it, which would shorten every distance
// along the road. The camera's pitch shows in how it travels, and with that each pose says which
// way is up. A slight tilt is left as it is: 2 degrees shorten by 0.06%.
void LevelWorld(const Vector3& travel, PoseTrack& track) {
  const double pitch = std::atan(-travel.y / travel.z);
  const Vector3 up_in_body = {0, -std::cos(pitch), -std::sin(pitch)};
  Vector3 sum;
  track.samples.ForEach([&](const PoseSample& sample) {
    if (!sample.rotation) return;
    const Vector3 up = Rotate(track.world_in_map, Rotate(*sample.rotation, up_in_body));
    sum = {sum.x + up.x, sum.y + up.y, sum.z + up.z};
  });
  const double lean = std::hypot(sum.x, sum.y);
  if (!(std::atan2(lean, sum.z) > Radians(2) && sum.z > 0)) return;
  const double half = std::atan2(lean, sum.z) / 2;
  const Quaternion level = {std::sin(half) * sum.y / lean, -std::sin(half) * sum.x / lean, 0,
                            std::cos(half)};
  track.world_in_map = Compose({{}, level}, {{}, track.world_in_map}).rotation;
}

}  // namespace

void FindAxes(PoseLog& log) {
  PoseTrack& track = *log.track;
  Vector3 travel;  // in the body's own axes
  double y_along_y = 0;
  std::optional<PoseSample> before;
  track.samples.ForEach([&](const PoseSample& sample) {
    if (!sample.rotation) return;
    y_along_y += Rotate(*sample.rotation, {0, 1, 0}).y / track.samples.span().count;
    const Vector3 from = before.value_or(sample).position;
    const Vector3& to = sample.position;
    const Vector3 step =
        Rotate(Inverse(*sample.rotation), {to.x - from.x, to.y - from.y, to.z - from.z});
    travel = {travel.x + step.x, travel.y + step.y, travel.z + step.z};
    before = sample;
  });
  const bool still = std::hypot(travel.x, travel.y, travel.z) < 0.1;
  if (still ? log.format == "KITTI" : std::abs(travel.z) > std::hypot(travel.x, travel.y)) {
    track.vehicle_in_body.rotation = Inverse(kOpticalInBody);
    if (log.format == "EuRoC" || y_along_y < 0.7) return;
    track.world_in_map = kOpticalInBody;
    if (!still) LevelWorld(travel, track);
  } else if (!still && std::abs(travel.y) > std::abs(travel.x)) {
    log.warnings.emplace_back(
        "its poses travel sideways, along their own y axis; their x axis is taken as forward, so "
        "give the camera's direction from that with --mount-yaw");
  }
}

}  // namespace groundlock
