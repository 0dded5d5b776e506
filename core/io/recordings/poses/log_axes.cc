#include <cmath>

#include "groundlock/core/io/recordings/poses/log_formats.h"

namespace groundlock {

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
    if (log.format != "EuRoC" && y_along_y > 0.7) track.world_in_map = kOpticalInBody;
  } else if (!still && std::abs(travel.y) > std::abs(travel.x)) {
    log.warnings.emplace_back(
        "its poses travel sideways, along their own y axis; their x axis is taken as forward, so "
        "give the camera's direction from that with --mount-yaw");
  }
}

}  // namespace groundlock
