// A small ROS 2 bag, written message by message.
#pragma once

#include <cstring>
#include <map>
#include <string>
#include <vector>

#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/recordings/ros/message_encoding.h"
#include "groundlock/tests/core/io/recordings/importing.h"

namespace groundlock::test {

constexpr Stamp kMay17 = 1'715'938'200 * kSecond;  // 2024-05-17T09:30:00Z

inline Stamp At(double seconds) { return kMay17 + ValueOf(StampOfSeconds(seconds)); }

// Metres from latitude 0.001 and longitude 9, where a degree is 111,319 m east and 110,574 m north.
inline Point LonLatOf(const Point& metres) {
  return {9 + metres.x / 111'319.49, 0.001 + metres.y / 110'574.28};
}
inline Point MetresOf(const StatedPose& pose) {
  const Point at = ValueOf(pose.lon_lat);
  return {(at.x - 9) * 111'319.49, (at.y - 0.001) * 110'574.28};
}

// Overwrites `values` in a message, so that they end `from_end` bytes before its end.
template <typename Number>
std::string Patched(std::string message, size_t from_end, const std::vector<Number>& values) {
  const size_t bytes = values.size() * sizeof(Number);
  std::memcpy(&message[message.size() - from_end - bytes], values.data(), bytes);
  return message;
}

class MadeUpBag {
 public:
  MadeUpBag() { EXPECT_TRUE(writer_.Open(dir_.Path("a.mcap")).ok()); }

  void Write(const std::string& topic, const MessageSchema& schema, Stamp logged,
             const std::string& message) {
    if (!channels_.contains(topic)) channels_[topic] = writer_.AddChannel(topic, schema);
    writer_.Write(channels_[topic], logged, message);
  }

  // `clock_s` is how far the stamp is ahead of the time of recording.
  void Frame(double t, double clock_s = 0, const std::string& topic = "/image",
             const std::string& frame = "camera") {
    const std::string png =
        ValueOf(EncodePng(ValueOf(ReadImage(Fixture("drive/frame.pgm"))).View()));
    Write(topic, SchemaOf("sensor_msgs/CompressedImage"), At(t),
          EncodeCompressedImage({.stamp = At(t + clock_s), .frame = frame}, "png", png));
  }

  void Fix(double t, const Point& metres, double clock_s = 0, int8_t status = 0) {
    const Point at = LonLatOf(metres);
    std::string fix = EncodeFix({.stamp = At(t + clock_s), .frame = "gps"}, at.y, at.x, 0.02);
    fix[20] = static_cast<char>(status);
    Write("/fix", SchemaOf("sensor_msgs/NavSatFix"), At(t), fix);
  }

  void Odometry(double t, const Rigid& pose, double variance = 0, const std::string& world = "odom",
                const std::string& body = "base_link") {
    const auto& [p, q] = pose;
    std::vector<double> fields = {p.x, p.y, p.z, q.x, q.y, q.z, q.w};
    fields.resize(7 + 36);
    fields[7] = fields[14] = variance;
    Write("/odom", SchemaOf("nav_msgs/Odometry"), At(t),
          Patched(EncodeOdometry({.stamp = At(t), .frame = world}, body, {}), 42 * 8, fields));
  }

  void Transforms(const std::string& topic, double t, const std::vector<RosTransform>& links) {
    Write(topic, SchemaOf("tf2_msgs/TFMessage"), At(t), EncodeTransforms(At(t), links));
  }

  // With the camera 1.5 m up, and 1 m ahead.
  void Mount(std::vector<RosTransform> others = {}, const std::string& camera = "camera") {
    others.push_back({"base_link", camera, {{1, 0, 1.5}, kOpticalInBody}});
    Transforms("/tf_static", 0, others);
  }

  std::string Finish() {
    EXPECT_TRUE(writer_.Finish().ok());
    return dir_.Path("a.mcap");
  }

 private:
  ScratchDir dir_;
  McapWriter writer_;
  std::map<std::string, uint16_t> channels_;
};

}  // namespace groundlock::test
