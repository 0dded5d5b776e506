#include "groundlock/core/io/recordings/import/topic_choice.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace groundlock {
namespace {

using Topics = std::vector<const TopicContents*>;

Topics OfKind(const BagContents& bag, MessageKind kind) {
  Topics topics;
  for (const TopicContents& topic : bag.topics) {
    if (topic.kind == kind && topic.topic.logged.count > 0) topics.push_back(&topic);
  }
  return topics;
}

std::string List(const Topics& topics) {
  std::string list;
  for (const TopicContents* one : topics) {
    const Topic& topic = one->topic;
    absl::StrAppendFormat(&list, "\n  %s (%s, %d messages)", topic.name, topic.type,
                          topic.logged.count);
  }
  return list;
}

bool IsCalled(const TopicContents& topic, const std::string& name) {
  return absl::StripPrefix(topic.topic.name, "/") == absl::StripPrefix(name, "/");
}

// Keeps those that pass, unless none does.
template <typename Test>
void Prefer(Topics& topics, Test passes) {
  if (std::ranges::any_of(topics, passes)) std::erase_if(topics, std::not_fn(passes));
}

absl::StatusOr<const TopicContents*> Named(const Topics& topics, const std::string& name,
                                           const std::string& flag, const char* what) {
  for (const TopicContents* topic : topics) {
    if (IsCalled(*topic, name)) return topic;
  }
  return absl::NotFoundError(absl::StrCat("has no ", what, " topic ", name, ", which ", flag,
                                          " names; it has", topics.empty() ? " none" : ":",
                                          List(topics)));
}

absl::StatusOr<const TopicContents*> Only(const Topics& topics, const std::string& flag,
                                          const char* what) {
  if (topics.size() <= 1) return topics.empty() ? nullptr : topics[0];
  return absl::FailedPreconditionError(
      absl::StrCat("has several ", what, " topics; choose one with ", flag, ":", List(topics)));
}

// Whether `info` is "NAMESPACE/camera_info" for an image topic in that namespace, or under it.
bool IsBeside(const std::string& info, const std::string& images) {
  return absl::StartsWith(images, info.substr(0, info.rfind('/') + 1));
}

}  // namespace

absl::StatusOr<const TopicContents*> ChooseImages(const BagContents& bag, const std::string& name) {
  Topics topics = OfKind(bag, MessageKind::kImage);
  if (!name.empty()) return Named(topics, name, "--image-topic", "image");
  Prefer(topics, [](const TopicContents* topic) { return !topic->image.depth; });
  if (!topics.empty()) return Only(topics, "--image-topic", "image");
  for (const TopicContents& topic : bag.topics) {
    const std::string& type = topic.topic.type;
    const bool shows = absl::EndsWith(type, "Image") || absl::EndsWith(type, "Video");
    if (!shows || topic.kind != MessageKind::kOther || topic.topic.logged.count == 0) continue;
    return absl::UnimplementedError(absl::StrFormat(
        "%s holds %s in %s, which is not read; frames must be a sensor_msgs/Image or "
        "CompressedImage in ROS's own serialization",
        topic.topic.name, type, topic.topic.encoding));
  }
  return absl::NotFoundError(
      "has no camera: no topic holds a sensor_msgs/Image or CompressedImage in ROS's own "
      "serialization; `groundlock drive info` lists what it has");
}

absl::StatusOr<const TopicContents*> ChooseCameraInfo(const BagContents& bag,
                                                      const TopicContents& images,
                                                      const std::string& name) {
  Topics topics = OfKind(bag, MessageKind::kCameraInfo);
  if (!name.empty()) return Named(topics, name, "--camera-info-topic", "CameraInfo");
  const auto beside = [&](const TopicContents* info) {
    return IsBeside(info->topic.name, images.topic.name);
  };
  const auto same_frame = [&](const TopicContents* info) { return info->frame == images.frame; };
  // Another camera's would give wrong fixes without a word.
  if (topics.size() == 1 && OfKind(bag, MessageKind::kImage).size() > 1 && !beside(topics[0]) &&
      !same_frame(topics[0])) {
    return nullptr;
  }
  Prefer(topics, beside);
  Prefer(topics, same_frame);
  return Only(topics, "--camera-info-topic", "CameraInfo");
}

absl::StatusOr<const TopicContents*> ChoosePoses(const BagContents& bag, const std::string& name,
                                                 const std::string& flag,
                                                 const std::string& other_than) {
  Topics topics = OfKind(bag, MessageKind::kPose);
  const auto has_poses = [](const TopicContents* topic) {
    return topic->poses && topic->poses->samples.span().count > 0;
  };
  if (name.empty()) {
    Prefer(topics, has_poses);
    Prefer(topics, [&](const TopicContents* topic) { return !IsCalled(*topic, other_than); });
  }
  absl::StatusOr<const TopicContents*> chosen =
      name.empty() ? Only(topics, flag, "pose") : Named(topics, name, flag, "pose");
  if (!chosen.ok() || *chosen == nullptr || has_poses(*chosen)) return chosen;
  const TopicContents& topic = **chosen;
  return absl::FailedPreconditionError(
      absl::StrCat(topic.topic.name, " never gives a position",
                   topic.problem.empty() ? ", as when a receiver has no fix" : ": " + topic.problem,
                   "; give the poses with --poses"));
}

bool HasTopic(const BagContents& bag, const std::string& name) {
  return std::ranges::any_of(bag.topics, [&](const TopicContents& topic) {
    return IsCalled(topic, name) && topic.topic.logged.count > 0;
  });
}

const TopicContents* FindTransforms(const BagContents& bag, const std::string& name) {
  for (const TopicContents* topic : OfKind(bag, MessageKind::kTransforms)) {
    if (absl::EndsWith(topic->topic.name, "tf_static")) continue;
    if (name.empty() || IsCalled(*topic, name)) return topic;
  }
  return nullptr;
}

void WarnOfStamps(const TopicContents& topic, const ImportReporter& reporter) {
  if (topic.unstamped == 0) return;
  reporter.warn(absl::StrFormat(
      "%s: %d messages have no stamp, so the time of recording stands in, which is later",
      topic.topic.name, topic.unstamped));
}

bool HasWord(const std::string& name, absl::string_view word) {
  const std::vector<std::string> words =
      absl::StrSplit(absl::AsciiStrToLower(name), absl::ByAnyChar("/_-"));
  return std::ranges::count(words, word) > 0;
}

bool IsRectifiedTopic(const std::string& name) {
  return HasWord(name, "rect") || HasWord(name, "rectified") || HasWord(name, "undistorted");
}

}  // namespace groundlock
