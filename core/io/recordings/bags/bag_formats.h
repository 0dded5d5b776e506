// The reader of each storage format, and what they report to.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>

#include "groundlock/core/io/recordings/bags/bag.h"
#include "groundlock/core/io/recordings/bags/byte_stream.h"

namespace groundlock {

constexpr absl::string_view kMcapMagic = "\x89MCAP0\r\n";
constexpr absl::string_view kRos1Magic = "#ROSBAG V2.0\n";

// The topics of a whole recording, by name and type.
using TopicTable = std::map<std::pair<std::string, std::string>, Topic>;

// Counts the messages of one file, and hands those that are wanted to the visitor.
class MessageSink {
 public:
  // Both must outlive it.
  MessageSink(const BagVisitor& visitor, TopicTable& topics) : visitor_(visitor), topics_(topics) {}

  // The reference is good for as long as the table.
  Topic& Declare(const std::string& name, const std::string& type, const std::string& encoding);

  bool Wants(const Topic& topic) const { return visitor_.wants(topic); }
  // Consumes a message of `size` bytes. False when `from` ends first, or the visitor fails.
  bool Add(Topic& topic, uint64_t logged, uint64_t size, ByteStream& from);
  // False when the visitor asks to stop.
  bool Advance(double share);

  void NoteCutOff() { cut_off_ = true; }
  void NoteDamage() { ++damaged_parts_; }

  // The visitor's error.
  const absl::Status& status() const { return status_; }
  // What the file lacks, if anything.
  std::optional<std::string> Warning() const;

 private:
  // rosbag2 can compress each message, and says so only in metadata.yaml, which is often lost.
  bool UnpackMessage();

  const BagVisitor& visitor_;
  TopicTable& topics_;
  std::string message_;
  absl::Status status_;
  int64_t messages_ = 0;
  int64_t damaged_parts_ = 0;
  bool cut_off_ = false;
};

// Each returns an error only for a file that it cannot read at all.
absl::Status ReadMcap(const InputFile& file, MessageSink& sink);
absl::Status ReadRos1Bag(const InputFile& file, MessageSink& sink);
absl::Status ReadSqliteBag(const std::string& path, const InputFile& file, MessageSink& sink);

}  // namespace groundlock
