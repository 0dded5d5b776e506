#include "groundlock/core/io/recordings/ros/message_encoding.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"

namespace groundlock {
namespace {

// Each type's fields. A field's type is spelled in full where it is another of these.
const std::map<std::string, std::string>& Definitions() {
  static const auto& definitions = *new std::map<std::string, std::string>{
      {"builtin_interfaces/Time", "int32 sec\nuint32 nanosec\n"},
      {"geometry_msgs/Point", "float64 x\nfloat64 y\nfloat64 z\n"},
      {"geometry_msgs/Pose",
       "geometry_msgs/Point position\ngeometry_msgs/Quaternion orientation\n"},
      {"geometry_msgs/PoseWithCovariance", "geometry_msgs/Pose pose\nfloat64[36] covariance\n"},
      {"geometry_msgs/PoseWithCovarianceStamped",
       "std_msgs/Header header\ngeometry_msgs/PoseWithCovariance pose\n"},
      {"geometry_msgs/Quaternion", "float64 x\nfloat64 y\nfloat64 z\nfloat64 w\n"},
      {"geometry_msgs/Transform",
       "geometry_msgs/Vector3 translation\ngeometry_msgs/Quaternion rotation\n"},
      {"geometry_msgs/TransformStamped",
       "std_msgs/Header header\nstring child_frame_id\ngeometry_msgs/Transform transform\n"},
      {"geometry_msgs/Twist", "geometry_msgs/Vector3 linear\ngeometry_msgs/Vector3 angular\n"},
      {"geometry_msgs/TwistWithCovariance", "geometry_msgs/Twist twist\nfloat64[36] covariance\n"},
      {"geometry_msgs/Vector3", "float64 x\nfloat64 y\nfloat64 z\n"},
      {"nav_msgs/Odometry",
       "std_msgs/Header header\nstring child_frame_id\ngeometry_msgs/PoseWithCovariance pose\n"
       "geometry_msgs/TwistWithCovariance twist\n"},
      {"sensor_msgs/CameraInfo",
       "std_msgs/Header header\nuint32 height\nuint32 width\nstring distortion_model\n"
       "float64[] d\nfloat64[9] k\nfloat64[9] r\nfloat64[12] p\nuint32 binning_x\n"
       "uint32 binning_y\nsensor_msgs/RegionOfInterest roi\n"},
      {"sensor_msgs/CompressedImage", "std_msgs/Header header\nstring format\nuint8[] data\n"},
      {"sensor_msgs/NavSatFix",
       "std_msgs/Header header\nsensor_msgs/NavSatStatus status\nfloat64 latitude\n"
       "float64 longitude\nfloat64 altitude\nfloat64[9] position_covariance\n"
       "uint8 position_covariance_type\n"},
      {"sensor_msgs/NavSatStatus", "int8 status\nuint16 service\n"},
      {"sensor_msgs/RegionOfInterest",
       "uint32 x_offset\nuint32 y_offset\nuint32 height\nuint32 width\nbool do_rectify\n"},
      {"std_msgs/Header", "builtin_interfaces/Time stamp\nstring frame_id\n"},
      {"tf2_msgs/TFMessage", "geometry_msgs/TransformStamped[] transforms\n"}};
  return definitions;
}

class CdrWriter {
 public:
  explicit CdrWriter(const MessageHeader& header) { Header(header); }
  CdrWriter() = default;

  template <typename Number>
  CdrWriter& Put(Number number) {
    body_.append((sizeof number - body_.size() % sizeof number) % sizeof number, '\0');
    body_.append(reinterpret_cast<const char*>(&number), sizeof number);
    return *this;
  }
  CdrWriter& Doubles(const std::vector<double>& values) {
    for (const double value : values) Put(value);
    return *this;
  }
  CdrWriter& Bytes(const std::string& bytes) {
    Put<uint32_t>(bytes.size());
    body_ += bytes;
    return *this;
  }
  CdrWriter& Text(const std::string& text) { return Bytes(text + '\0'); }
  CdrWriter& Header(const MessageHeader& header) {
    return Put<int32_t>(header.stamp / kSecond)
        .Put<uint32_t>(header.stamp % kSecond)
        .Text(header.frame);
  }
  CdrWriter& Frame(const Rigid& frame) {
    const auto& [p, q] = frame;
    return Doubles({p.x, p.y, p.z, q.x, q.y, q.z, q.w});
  }
  CdrWriter& PoseWithCovariance(const Pose& pose, const Covariance& covariance) {
    constexpr std::array<size_t, 3> kAxes = {0, 1, 5};  // x, y and yaw among ROS's six
    std::vector<double> full(36);
    for (size_t i = 0; i < 9; ++i) full[6 * kAxes[i / 3] + kAxes[i % 3]] = covariance[i];
    return Frame({{pose.x, pose.y, 0}, RotationOf(pose.yaw)}).Doubles(full);
  }

  std::string Message() const { return std::string("\0\1\0\0", 4) + body_; }

 private:
  std::string body_;
};

}  // namespace

MessageSchema SchemaOf(const std::string& type) {
  MessageSchema schema = {.type = absl::StrReplaceAll(type, {{"/", "/msg/"}})};
  std::vector<std::string> types = {type};
  for (size_t i = 0; i < types.size(); ++i) {
    const std::string& fields = Definitions().at(types[i]);
    if (i > 0) absl::StrAppend(&schema.definition, std::string(80, '='), "\nMSG: ", types[i], "\n");
    schema.definition += fields;
    for (const absl::string_view word : absl::StrSplit(fields, absl::ByAnyChar(" [\n"))) {
      const std::string used(word);
      if (Definitions().contains(used) && std::ranges::count(types, used) == 0) {
        types.push_back(used);
      }
    }
  }
  return schema;
}

std::string EncodePoseWithCovariance(const MessageHeader& header, const Pose& pose,
                                     const Covariance& covariance) {
  return CdrWriter(header).PoseWithCovariance(pose, covariance).Message();
}

std::string EncodeOdometry(const MessageHeader& header, const std::string& child_frame,
                           const Pose& pose) {
  const std::vector<double> twist_with_covariance(6 + 36);
  return CdrWriter(header)
      .Text(child_frame)
      .PoseWithCovariance(pose, {})
      .Doubles(twist_with_covariance)
      .Message();
}

std::string EncodeFix(const MessageHeader& header, double latitude_deg, double longitude_deg,
                      double sigma_m) {
  constexpr int8_t kFix = 0;
  constexpr uint16_t kGps = 1;
  constexpr uint8_t kDiagonalKnown = 2;
  const double variance = sigma_m * sigma_m;
  return CdrWriter(header)
      .Put(kFix)
      .Put(kGps)
      .Doubles({latitude_deg, longitude_deg, 0, variance, 0, 0, 0, variance, 0, 0, 0, variance})
      .Put(kDiagonalKnown)
      .Message();
}

std::string EncodeCompressedImage(const MessageHeader& header, const std::string& format,
                                  const std::string& bytes) {
  return CdrWriter(header).Text(format).Bytes(bytes).Message();
}

std::string EncodeCameraInfo(const MessageHeader& header, const Intrinsics& intrinsics) {
  const auto& [width, height, fx, fy, cx, cy, lens, distortion] = intrinsics;
  const bool fisheye = lens == Lens::kFisheye;
  const bool rational = distortion.size() > 5;
  std::vector<double> padded = distortion;
  padded.resize(fisheye ? 4 : rational ? 8 : 5);
  CdrWriter out(header);
  out.Put<uint32_t>(height).Put<uint32_t>(width);
  out.Text(fisheye ? "equidistant" : rational ? "rational_polynomial" : "plumb_bob");
  out.Put<uint32_t>(padded.size()).Doubles(padded);
  out.Doubles({fx, 0, cx, 0, fy, cy, 0, 0, 1}).Doubles({1, 0, 0, 0, 1, 0, 0, 0, 1});
  out.Doubles({fx, 0, cx, 0, 0, fy, cy, 0, 0, 0, 1, 0});
  for (int field = 0; field < 6; ++field) out.Put<uint32_t>(0);  // no binning, and no region
  return out.Put(false).Message();
}

std::string EncodeTransforms(Stamp stamp, const std::vector<RosTransform>& transforms) {
  CdrWriter out;
  out.Put<uint32_t>(transforms.size());
  for (const auto& [parent, child, child_in_parent] : transforms) {
    out.Header({.stamp = stamp, .frame = parent}).Text(child).Frame(child_in_parent);
  }
  return out.Message();
}

}  // namespace groundlock
