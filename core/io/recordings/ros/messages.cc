#include "groundlock/core/io/recordings/ros/messages.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "absl/strings/strip.h"

namespace groundlock {
namespace {

constexpr char kCompressedImage[] = "sensor_msgs/CompressedImage";
constexpr char kNavSatFix[] = "sensor_msgs/NavSatFix";
constexpr char kOdometry[] = "nav_msgs/Odometry";
constexpr char kPoseStamped[] = "geometry_msgs/PoseStamped";

// Reads a message's fields in order. Past the end it gives zeros, and Result() an error.
//
// ROS 1 packs little-endian fields. CDR starts with four bytes that give the byte order and the
// version, aligns each number to its size, and ends each string with a zero.
class FieldReader {
 public:
  explicit FieldReader(const BagMessage& message)
      : message_(message), bytes_(message.data), ros1_(message.topic.encoding == "ros1") {
    if (ros1_) return;
    const absl::string_view form = Take(4);
    const int version = failed_ || form[0] != 0 ? -1 : form[1] & ~1;
    constexpr int kCdr = 0;
    constexpr int kCdr2 = 6;
    failed_ = version != kCdr && version != kCdr2;
    if (failed_) return;
    swapped_ = (form[1] & 1) == 0;
    max_alignment_ = version == kCdr ? 8 : 4;
    bytes_.remove_prefix(4);
    offset_ = 0;
  }

  template <typename Number>
  Number Get() {
    const size_t alignment = std::min(sizeof(Number), max_alignment_);
    Take((alignment - offset_ % alignment) % alignment);
    std::array<char, sizeof(Number)> raw{};
    std::ranges::copy(Take(raw.size()), raw.begin());
    if (swapped_) std::ranges::reverse(raw);
    return std::bit_cast<Number>(raw);
  }

  template <size_t kCount>
  std::array<double, kCount> Doubles() {
    std::array<double, kCount> values;
    for (double& value : values) value = Get<double>();
    return values;
  }

  // The length of a sequence, whose elements each take `least_bytes` or more.
  uint32_t Count(size_t least_bytes) {
    const auto count = Get<uint32_t>();
    failed_ |= count > (bytes_.size() - offset_) / least_bytes;
    return failed_ ? 0 : count;
  }

  // The same for a sequence of structures. XCDR2 puts its size in bytes first, though not every
  // writer does. It is the message's last field, so that size reaches the end.
  uint32_t CountOfLast(size_t least_bytes) {
    if (max_alignment_ == 4) {
      const size_t start = offset_;
      const auto size = Get<uint32_t>();
      const size_t left = bytes_.size() - offset_;
      if (size < 4 || size > left || left - size > 3) offset_ = start;
    }
    return Count(least_bytes);
  }

  absl::string_view Bytes() { return Take(Count(1)); }

  std::string Text() {
    const absl::string_view text = Bytes();
    return {text.begin(), std::ranges::find(text, '\0')};
  }

  std::string FrameName() { return std::string(absl::StripPrefix(Text(), "/")); }

  MessageHeader Header() {
    if (ros1_) Get<uint32_t>();  // the sequence number
    const Stamp seconds = ros1_ ? Stamp{Get<uint32_t>()} : Stamp{Get<int32_t>()};
    const Stamp stamp = seconds * kSecond + Get<uint32_t>();
    return {stamp == 0 ? message_.logged : stamp, stamp == 0, FrameName()};
  }

  std::optional<Vector3> Position() {
    const auto [x, y, z] = Doubles<3>();
    return CheckedPosition({x, y, z});
  }

  std::optional<Quaternion> Rotation() {
    const auto [x, y, z, w] = Doubles<4>();
    return CheckedRotation(Quaternion{x, y, z, w});
  }

  template <typename Value>
  absl::StatusOr<Value> Result(Value value) const {
    if (!failed_) return value;
    return absl::DataLossError("its bytes do not make a " + message_.topic.type);
  }

 private:
  absl::string_view Take(size_t size) {
    failed_ |= size > bytes_.size() - offset_;
    if (failed_) return {};
    offset_ += size;
    return bytes_.substr(offset_ - size, size);
  }

  const BagMessage& message_;
  absl::string_view bytes_;
  bool ros1_;
  size_t offset_ = 0;
  size_t max_alignment_ = 1;
  bool swapped_ = false;
  bool failed_ = false;
};

// Publishers write 0 or -1 for "unknown". A huge number is kept: that pose is the least to be
// trusted.
std::optional<double> Sigma(double variance, double most) {
  return variance > 0 ? std::optional(std::min(std::sqrt(variance), most)) : std::nullopt;
}

std::optional<PoseSample> ReadFix(FieldReader& in, bool& unsure) {
  constexpr int8_t kNoFix = -1;
  const auto status = in.Get<int8_t>();
  unsure = status < kNoFix;
  in.Get<uint16_t>();  // the constellations
  const auto [latitude, longitude, altitude] = in.Doubles<3>();
  const auto covariance = in.Doubles<9>();
  const bool covariance_known = in.Get<uint8_t>() != 0;
  std::optional<PoseSample> sample = GeographicSample(latitude, longitude);
  if (status == kNoFix || !sample) return std::nullopt;
  if (covariance_known) {
    sample->position_sigma_m = Sigma((covariance[0] + covariance[4]) / 2, kMaxPoseSigmaM);
  }
  return sample;
}

std::optional<PoseSample> ReadPose(FieldReader& in, bool has_covariance) {
  const std::optional<Vector3> position = in.Position();
  PoseSample sample = {.position = position.value_or(Vector3()), .rotation = in.Rotation()};
  if (has_covariance) {
    const auto covariance = in.Doubles<36>();
    sample.position_sigma_m = Sigma((covariance[0] + covariance[7]) / 2, kMaxPoseSigmaM);
    sample.yaw_sigma_rad = Sigma(covariance[35], std::numbers::pi);
  }
  return position ? std::optional(sample) : std::nullopt;
}

}  // namespace

MessageKind KindOf(const Topic& topic) {
  if (topic.encoding != "ros1" && topic.encoding != "cdr") return MessageKind::kOther;
  const std::string& type = topic.type;
  if (type == "sensor_msgs/Image" || type == kCompressedImage) return MessageKind::kImage;
  if (type == "sensor_msgs/CameraInfo") return MessageKind::kCameraInfo;
  if (type == kNavSatFix || type == kOdometry || type == kPoseStamped ||
      type == "geometry_msgs/PoseWithCovarianceStamped") {
    return MessageKind::kPose;
  }
  const bool transforms = type == "tf2_msgs/TFMessage" || type == "tf/tfMessage";
  return transforms ? MessageKind::kTransforms : MessageKind::kOther;
}

absl::StatusOr<RosImage> DecodeImage(const BagMessage& message) {
  FieldReader in(message);
  RosImage image = {.header = in.Header(), .compressed = message.topic.type == kCompressedImage};
  if (image.compressed) {
    image.encoding = in.Text();
  } else {
    image.height = in.Get<uint32_t>();
    image.width = in.Get<uint32_t>();
    image.encoding = in.Text();
    image.big_endian = in.Get<uint8_t>() != 0;
    image.step = in.Get<uint32_t>();
  }
  image.data = in.Bytes();
  return in.Result(std::move(image));
}

absl::StatusOr<RosCameraInfo> DecodeCameraInfo(const BagMessage& message) {
  FieldReader in(message);
  RosCameraInfo info = {.header = in.Header()};
  info.height = in.Get<uint32_t>();
  info.width = in.Get<uint32_t>();
  info.model = in.Text();
  info.distortion.resize(in.Count(sizeof(double)));
  for (double& coefficient : info.distortion) coefficient = in.Get<double>();
  info.k = in.Doubles<9>();
  info.r = in.Doubles<9>();
  info.p = in.Doubles<12>();
  for (uint32_t* field : {&info.binning_x, &info.binning_y, &info.roi_x, &info.roi_y,
                          &info.roi_height, &info.roi_width}) {
    *field = in.Get<uint32_t>();
  }
  return in.Result(std::move(info));
}

absl::StatusOr<RosPose> DecodePose(const BagMessage& message) {
  const std::string& type = message.topic.type;
  FieldReader in(message);
  RosPose pose = {.header = in.Header(), .geographic = type == kNavSatFix};
  if (pose.geographic) pose.body_frame = pose.header.frame;
  if (type == kOdometry) pose.body_frame = in.FrameName();
  pose.sample = pose.geographic ? ReadFix(in, pose.unsure) : ReadPose(in, type != kPoseStamped);
  if (pose.sample) pose.sample->time = pose.header.stamp;
  return in.Result(std::move(pose));
}

absl::StatusOr<std::vector<StampedTransform>> DecodeStampedTransforms(const BagMessage& message) {
  FieldReader in(message);
  std::vector<StampedTransform> transforms;
  for (uint32_t left = in.CountOfLast(7 * sizeof(double)); left > 0; --left) {
    MessageHeader header = in.Header();
    std::string child = in.FrameName();
    const std::optional<Vector3> position = in.Position();
    const std::optional<Quaternion> rotation = in.Rotation();
    if (position && rotation) {
      transforms.push_back(
          {header.stamp, {std::move(header.frame), std::move(child), {*position, *rotation}}});
    }
  }
  return in.Result(std::move(transforms));
}

absl::StatusOr<std::vector<RosTransform>> DecodeTransforms(const BagMessage& message) {
  absl::StatusOr<std::vector<StampedTransform>> stamped = DecodeStampedTransforms(message);
  if (!stamped.ok()) return stamped.status();
  std::vector<RosTransform> transforms;
  for (StampedTransform& one : *stamped) transforms.push_back(std::move(one.transform));
  return transforms;
}

}  // namespace groundlock
