// Reads the messages of a ROS bag, with no ROS installed: ROS 1's format 2.0, and ROS 2's MCAP and
// SQLite. Messages come in the order in which they are stored, and no index is needed, so a
// recording that was cut off reads like any other.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/recordings/frame_source.h"

namespace groundlock {

struct Topic {
  std::string name;
  std::string type;      // as ROS 1 spells it: "sensor_msgs/Image"
  std::string encoding;  // of its messages: "ros1", "cdr", or another that an MCAP names
  TimeSpan logged;       // its messages, by the recorder's clock
};

struct BagMessage {
  const Topic& topic;
  Stamp logged = 0;
  absl::string_view data;  // decompressed; valid during the call
};

struct BagVisitor {
  // Messages of other topics are counted, and passed over.
  std::function<bool(const Topic&)> wants;
  // An error ends the reading, and is returned.
  std::function<absl::Status(const BagMessage&)> take;
  ReadProgress progress;  // may be empty
};

struct BagSummary {
  std::string format;                 // "MCAP", "SQLite" or "ROS 1 bag"
  std::vector<Topic> topics;          // by name
  std::vector<std::string> warnings;  // about what is missing, cut off or damaged
};

// By its content. A folder counts, as does a ROS 2 bag's metadata.yaml.
bool IsBag(const std::string& path);

// `paths` are the parts of one recording: files, or folders of them.
absl::StatusOr<BagSummary> ReadBag(const std::vector<std::string>& paths,
                                   const BagVisitor& visitor);

}  // namespace groundlock
