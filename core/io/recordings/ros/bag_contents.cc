#include "groundlock/core/io/recordings/ros/bag_contents.h"

#include <algorithm>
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
  // So do fixes of unknown status. Some drivers never set it.
  std::shared_ptr<PoseTrack> unsure_poses;
  Stamp previous = 0;

  void SettleUnsure() {
    if (!unsure_poses) return;
    if (poses->samples.span().count == 0) {
      poses = unsure_poses;
    } else {
      unsure_left_out = unsure_poses->samples.span().count;
    }
  }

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

void AddStamp(const MessageHeader& header, Stamp logged, Gathered& topic) {
  if (!header.unstamped) {
    Stamp& least = topic.delays.try_emplace(logged / kSecond, logged - header.stamp).first->second;
    least = std::min(least, logged - header.stamp);
    const Stamp previous = std::exchange(topic.previous, header.stamp);
    if (header.stamp > topic.stamps.first &&
        previous - header.stamp > topic.step_back.last - topic.step_back.first) {
      topic.step_back = {2, header.stamp, previous};
    }
  }
  (header.unstamped ? topic.zeros : topic.stamps).Add(header.stamp);
}

absl::Status AddImage(const BagMessage& message, Gathered& topic) {
  const absl::StatusOr<RosImage> image = DecodeImage(message);
  if (!image.ok()) return image.status();
  AddStamp(image->header, message.logged, topic);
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
  AddStamp(info->header, message.logged, topic);
  if (topic.camera_info && topic.camera_info->k[0] != 0) return absl::OkStatus();
  topic.frame = info->header.frame;
  topic.camera_info = *std::move(info);
  return absl::OkStatus();
}

absl::Status AddPose(const BagMessage& message, Gathered& topic, int& pose_topics) {
  const absl::StatusOr<RosPose> pose = DecodePose(message);
  if (!pose.ok()) return pose.status();
  AddStamp(pose->header, message.logged, topic);
  if (!topic.poses) {
    if (pose_topics == kMaxPoseTopics)
      return absl::OutOfRangeError("there are too many of its kind");
    ++pose_topics;
    topic.poses = std::make_shared<PoseTrack>(pose->geographic);
    topic.frame = pose->body_frame;
    if (!pose->geographic) topic.world_frame = pose->header.frame;
  }
  if (!pose->sample) return absl::OkStatus();
  if (pose->unsure) {
    if (!topic.unsure_poses) topic.unsure_poses = std::make_shared<PoseTrack>(pose->geographic);
    topic.unsure_poses->Add(*pose->sample);
  } else if (pose->header.unstamped) {
    if (!topic.zero_poses) topic.zero_poses = std::make_unique<TimeSeries<PoseSample>>();
    topic.zero_poses->Add(*pose->sample);
  } else {
    topic.poses->Add(*pose->sample);
  }
  return absl::OkStatus();
}

absl::Status AddTransforms(const BagMessage& message, Gathered& topic, TransformTree& tree) {
  const absl::StatusOr<std::vector<StampedTransform>> transforms = DecodeStampedTransforms(message);
  if (!transforms.ok()) return transforms.status();
  const bool is_static = absl::EndsWith(message.topic.name, "tf_static");
  for (const StampedTransform& one : *transforms) tree.Add(one.transform, is_static);
  // /tf has many publishers, and localizers date theirs ahead, so the most punctual one counts.
  if (!is_static && !transforms->empty()) {
    const Stamp stamp = std::ranges::min(*transforms, {}, &StampedTransform::stamp).stamp;
    const Stamp delay = message.logged - stamp;
    Stamp& nearest = topic.delays.try_emplace(message.logged / kSecond, delay).first->second;
    if (std::abs(delay) < std::abs(nearest)) nearest = delay;
  }
  return absl::OkStatus();
}

void WarnOfFoxglove(BagContents& contents) {
  std::string list;
  for (const TopicContents& found : contents.topics) {
    const Topic& topic = found.topic;
    const bool matters =
        std::ranges::any_of(std::array{"Image", "Video", "CameraCalibration", "LocationFix",
                                       "PoseInFrame", "Transform"},
                            [&](const char* kind) { return absl::StrContains(topic.type, kind); });
    if (!matters || !absl::StartsWith(topic.type, "foxglove")) continue;
    absl::StrAppend(&list, list.empty() ? "" : ", ", topic.name, " (", topic.type, ")");
  }
  if (list.empty()) return;
  contents.warnings.push_back("Foxglove's messages are not read: " + list +
                              ". Convert them to ROS's sensor_msgs, or export a video or images");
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
                                   : AddTransforms(message, topic, contents.transforms);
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
    gathered.SettleUnsure();
    TopicContents& found = contents.topics.emplace_back(std::move(gathered));
    found.topic = topic;
    found.kind = KindOf(topic);
    if (found.kind == MessageKind::kTransforms && found.unreadable > 0) {
      contents.warnings.push_back(absl::StrCat(topic.name, ": ", found.unreadable,
                                               " messages are left out; as for the first, ",
                                               found.problem));
    }
  }
  WarnOfFoxglove(contents);
  return contents;
}

}  // namespace groundlock
