#include "groundlock/client/cli/commands/generated_bags.h"

#include <cmath>

#include "groundlock/client/cli/output/output.h"
#include "groundlock/core/io/frames/frame_list.h"
#include "groundlock/core/io/maps/crs.h"
#include "groundlock/core/io/recordings/ros/message_encoding.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/simulation/renderer.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr char kOpticalFrame[] = "camera_optical_frame";
constexpr Vector3 kAntenna = {-0.4, 0.2, 1.7};

struct Visit {
  const char* name;
  Stamp start;
  double sigma_m;  // of the receiver
  bool has_odometry;
};
constexpr Stamp kMay2024 = 1'715'938'200 * kSecond;
constexpr Visit kSurvey = {"survey", kMay2024, 0.02, false};
constexpr Visit kQueries = {"queries", kMay2024 + 30 * kDay, 0.7, true};

std::vector<RosTransform> FixedTransforms() {
  const Mount mount = SimulatedCamera().mount;
  return {{"base_link",
           "camera_link",
           {{mount.forward_m, mount.left_m, mount.height_m},
            RotationOf(mount.yaw_rad, mount.pitch_rad, mount.roll_rad)}},
          {"camera_link", kOpticalFrame, {{}, kOpticalInBody}},
          {"base_link", "gnss", {kAntenna}},
          {"base_footprint", "base_link"}};
}

// A receiver's error wanders over minutes.
Point Reported(const Pose& truth, double time_s, double sigma_m) {
  const Point antenna = Transform(truth, {kAntenna.x, kAntenna.y});
  const double swing = std::numbers::sqrt2 * sigma_m;
  return {antenna.x + swing * std::cos(time_s / 23 + 0.7),
          antenna.y + swing * std::sin(time_s / 17 - 1)};
}

absl::Status WriteBag(const std::string& folder, const Crs& crs, const Visit& visit) {
  const std::string stem = folder + "/" + visit.name;
  const absl::StatusOr<FrameList> list = ReadFrameList(stem + ".csv");
  if (!list.ok()) return list.status();
  McapWriter bag;
  GROUNDLOCK_RETURN_IF_ERROR(bag.Open(stem + ".mcap"));
  const uint16_t transforms = bag.AddChannel("/tf_static", SchemaOf("tf2_msgs/TFMessage"));
  const uint16_t info = bag.AddChannel("/camera/camera_info", SchemaOf("sensor_msgs/CameraInfo"));
  const uint16_t images =
      bag.AddChannel("/camera/image_raw/compressed", SchemaOf("sensor_msgs/CompressedImage"));
  const uint16_t fixes = bag.AddChannel("/fix", SchemaOf("sensor_msgs/NavSatFix"));
  const uint16_t odometry =
      visit.has_odometry ? bag.AddChannel("/odom", SchemaOf("nav_msgs/Odometry")) : 0;
  bag.Write(transforms, visit.start, EncodeTransforms(visit.start, FixedTransforms()));

  Pose odometer;
  for (size_t i = 0; i < list->frames.size(); ++i) {
    const Frame& frame = list->frames[i];
    const double time_s = frame.time_s.value_or(0);
    const Stamp stamp = visit.start + StampOfSeconds(time_s).value_or(0);
    const absl::StatusOr<std::string> png = ReadBytes(frame.path);
    if (!png.ok()) return png.status();
    const MessageHeader camera = {.stamp = stamp, .frame = kOpticalFrame};
    bag.Write(info, stamp, EncodeCameraInfo(camera, SimulatedCamera().intrinsics));
    bag.Write(images, stamp, EncodeCompressedImage(camera, "mono8; png compressed ", *png));
    const std::optional<Place> place =
        crs.Locate(Reported(list->truth[i].value_or(Pose()), time_s, visit.sigma_m));
    if (place) {
      bag.Write(fixes, stamp,
                EncodeFix({.stamp = stamp, .frame = "gnss"}, place->latitude_deg,
                          place->longitude_deg, visit.sigma_m));
    }
    if (!visit.has_odometry) continue;
    odometer = Compose(odometer, frame.odometry.value_or(Pose()));
    bag.Write(odometry, stamp,
              EncodeOdometry({.stamp = stamp, .frame = "odom"}, "base_link", odometer));
  }
  return bag.Finish();
}

}  // namespace

absl::Status WriteGeneratedBags(const std::string& folder, const std::string& crs) {
  const absl::StatusOr<Crs> parsed = Crs::Parse(crs);
  if (!parsed.ok()) return parsed.status();
  GROUNDLOCK_RETURN_IF_ERROR(WriteBag(folder, *parsed, kSurvey));
  GROUNDLOCK_RETURN_IF_ERROR(WriteBag(folder, *parsed, kQueries));
  PrintNote("Wrote the same drives as survey.mcap and queries.mcap\n");
  return absl::OkStatus();
}

}  // namespace groundlock
