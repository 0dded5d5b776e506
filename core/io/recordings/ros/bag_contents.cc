#include "groundlock/core/io/recordings/ros/bag_contents.h"

#include <map>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "groundlock/core/io/recordings/ros/images.h"

namespace groundlock {
namespace {

// A camera that is starting up may send a few broken frames.
constexpr int kImagesToTry = 30;
// Each keeps a small database open.
constexpr int kMaxPoseTopics = 256;

// A topic whose stamps start this early has a clock that starts at zero.
constexpr Stamp kEarly = 10 * kSecond;

// Messages with a stamp of zero wait apart, until the others show what that means.
struct Gathered : TopicContents {
  TimeSpan zeros;  // by the time of recording
  std::unique_ptr<TimeSeries<PoseSample>> zero_poses;

  void SettleZeros() {
    if (zeros.count == 0) return;
    starts_at_zero = stamps.count > 0 && stamps.first < kEarly;
    if (starts_at_zero) zeros.first = zeros.last = 0;
    unstamped = starts_at_zero ? 0 : zeros.count;
    stamps.Add(zeros.first);
    stamps.Add(zeros.last);
    stamps.count += zeros.count - 2;
    if (!zero_poses) return;
    zero_poses->ForEach([&](PoseSample sample) {
      if (starts_at_zero) sample.time = 0;
      poses->samples.Add(sample);
    });
  }
};

void AddStamp(const MessageHeader& header, Gathered& topic) {
  (header.unstamped ? topic.zeros : topic.stamps).Add(header.stamp);
}

absl::Status AddImage(const BagMessage& message, Gathered& topic) {
  const absl::StatusOr<RosImage> image = DecodeImage(message);
  if (!image.ok()) return image.status();
  AddStamp(image->header, topic);
  if (topic.image.width != 0 || topic.unreadable > kImagesToTry) return absl::OkStatus();
  topic.frame = image->header.frame;
  topic.image = {image->encoding, IsDepth(*image)};
  const absl::StatusOr<ImageFile> file = ToImageFile(*image);
  if (!file.ok()) return file.status();
  topic.image.width = file->width;
  topic.image.height = file->height;
  return absl::OkStatus();
}

absl::Status AddCameraInfo(const BagMessage& message, Gathered& topic) {
  absl::StatusOr<RosCameraInfo> info = DecodeCameraInfo(message);
  if (!info.ok()) return info.status();
  AddStamp(info->header, topic);
  if (topic.camera_info && topic.camera_info->k[0] != 0) return absl::OkStatus();
  topic.frame = info->header.frame;
  topic.camera_info = *std::move(info);
  return absl::OkStatus();
}

absl::Status AddPose(const BagMessage& message, Gathered& topic, int& pose_topics) {
  const absl::StatusOr<RosPose> pose = DecodePose(message);
  if (!pose.ok()) return pose.status();
  AddStamp(pose->header, topic);
  if (!topic.poses) {
    if (pose_topics == kMaxPoseTopics)
      return absl::OutOfRangeError("there are too many of its kind");
    ++pose_topics;
    topic.poses = std::make_shared<PoseTrack>(pose->geographic);
    topic.frame = pose->body_frame;
  }
  if (!pose->sample) return absl::OkStatus();
  if (pose->header.unstamped && !topic.zero_poses) {
    topic.zero_poses = std::make_unique<TimeSeries<PoseSample>>();
  }
  (pose->header.unstamped ? *topic.zero_poses : topic.poses->samples).Add(*pose->sample);
  return absl::OkStatus();
}

absl::Status AddTransforms(const BagMessage& message, TransformTree& tree) {
  const absl::StatusOr<std::vector<RosTransform>> transforms = DecodeTransforms(message);
  if (!transforms.ok()) return transforms.status();
  const bool is_static = absl::EndsWith(message.topic.name, "tf_static");
  for (const RosTransform& transform : *transforms) tree.Add(transform, is_static);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<BagContents> ReadBagContents(const std::vector<std::string>& paths,
                                            const ReadProgress& progress) {
  BagContents contents;
  std::map<std::pair<std::string, std::string>, Gathered> topics;
  int pose_topics = 0;
  const auto take = [&](const BagMessage& message) {
    Gathered& topic = topics[{message.topic.name, message.topic.type}];
    const MessageKind kind = KindOf(message.topic);
    const absl::Status added = kind == MessageKind::kImage        ? AddImage(message, topic)
                               : kind == MessageKind::kCameraInfo ? AddCameraInfo(message, topic)
                               : kind == MessageKind::kPose
                                   ? AddPose(message, topic, pose_topics)
                                   : AddTransforms(message, contents.transforms);
    if (!added.ok() && topic.unreadable++ == 0) topic.problem = absl::StrCat(added.message());
    return topic.poses ? topic.poses->samples.status() : absl::OkStatus();
  };
  const auto wants = [](const Topic& topic) { return KindOf(topic) != MessageKind::kOther; };
  absl::StatusOr<BagSummary> summary = ReadBag(paths, {wants, take, progress});
  if (!summary.ok()) return summary.status();

  contents.format = summary->format;
  contents.warnings = std::move(summary->warnings);
  for (const Topic& topic : summary->topics) {
    Gathered& gathered = topics[{topic.name, topic.type}];
    gathered.SettleZeros();
    TopicContents& found = contents.topics.emplace_back(std::move(gathered));
    found.topic = topic;
    found.kind = KindOf(topic);
  }
  return contents;
}

}  // namespace groundlock
