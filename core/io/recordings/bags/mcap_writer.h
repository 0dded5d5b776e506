// Writes one MCAP file, by default a ROS 2 bag, with the indexes that players seek by.
#pragma once

#include <fstream>
#include <map>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/core/io/atomic_file.h"
#include "groundlock/core/io/recordings/stamp.h"

namespace groundlock {

struct MessageSchema {
  std::string type;                  // "geometry_msgs/msg/PoseStamped"
  std::string definition;            // its .msg text, and that of each type in it
  std::string encoding = "ros2msg";  // of the definition
  std::string message_encoding = "cdr";
};

// The file appears under its name at Finish(), and not at all without it.
class McapWriter {
 public:
  absl::Status Open(const std::string& path, const std::string& profile = "ros2");

  // Returns the channel's number.
  uint16_t AddChannel(const std::string& topic, const MessageSchema& schema);
  // `time` must not be negative.
  void Write(uint16_t channel, Stamp time, const std::string& message);

  absl::Status Finish();

 private:
  // Returns where in the file `bytes` start.
  uint64_t Append(absl::string_view bytes);
  void FlushChunk();

  std::string path_;
  AtomicFile file_;
  std::ofstream out_;
  uint64_t size_ = 0;

  // The chunk that is being filled, and for each channel the times and offsets of its messages.
  std::string chunk_;
  TimeSpan chunk_times_;
  std::map<uint16_t, std::string> chunk_entries_;

  // For the summary.
  std::string schemas_;
  std::string channels_;
  std::string chunk_indexes_;
  uint32_t chunks_ = 0;
  TimeSpan times_;
  std::vector<uint64_t> counts_;  // for each channel
};

}  // namespace groundlock
