// One pass over a bag, which gathers all that an import needs but the pixels.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "groundlock/core/io/recordings/ros/messages.h"
#include "groundlock/core/io/recordings/ros/transform_tree.h"

namespace groundlock {

struct ImageFacts {
  std::string encoding;
  bool depth = false;
  // Of the first image that can be read. They stay 0 when none of the first few can.
  int width = 0;
  int height = 0;
};

struct TopicContents {
  Topic topic;
  MessageKind kind = MessageKind::kOther;

  // The rest is for the kinds that are decoded.
  TimeSpan stamps;        // from the headers
  int64_t unstamped = 0;  // how many of those are the time of recording instead
  // The clock starts at zero, as a simulator's does, so a stamp of zero is a time like any other.
  bool starts_at_zero = false;
  std::string frame;  // the camera's, or the one that the poses are of
  int64_t unreadable = 0;
  std::string problem;  // with the first of those
  ImageFacts image;
  std::optional<RosCameraInfo> camera_info;  // the first that holds a calibration, or else the last
  std::shared_ptr<PoseTrack> poses;
  std::string world_frame;      // that those are in
  int64_t unsure_left_out = 0;  // fixes of unknown status, where the topic has others

  // For each second of recording, the least by which a time of recording follows its stamp.
  std::map<int64_t, Stamp> delays;
  // The largest step back to a time that the stamps had passed: from `last` to `first`.
  TimeSpan step_back;
};

struct BagContents {
  std::string format;
  std::vector<TopicContents> topics;  // by name
  TransformTree transforms;
  std::vector<std::string> warnings;
};

absl::StatusOr<BagContents> ReadBagContents(const std::vector<std::string>& paths,
                                            const ReadProgress& progress = {});

}  // namespace groundlock
