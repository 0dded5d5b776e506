#include "groundlock/core/io/recordings/bags/mcap_writer.h"

#include <zlib.h>

#include <cerrno>
#include <system_error>

#include "groundlock/core/io/recordings/bags/bag_formats.h"
#include "groundlock/core/io/recordings/bags/mcap_records.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr size_t kChunkBytes = 1 << 20;

// Reliable and transient local, in the form that Humble's and Jazzy's rosbag2 both read. Without it
// a player offers /tf_static as volatile, which no tf listener accepts.
constexpr char kLatched[] =
    "- {history: 1, depth: 1, reliability: 1, durability: 1, deadline: {sec: 0, nsec: 0}, "
    "lifespan: {sec: 0, nsec: 0}, liveliness: 1, liveliness_lease_duration: {sec: 0, nsec: 0}, "
    "avoid_ros_namespace_conventions: false}";

// Each number as it lies in memory, and each string as it is.
template <typename... Parts>
std::string Pack(const Parts&... parts) {
  std::string bytes;
  const auto append = [&bytes]<typename Part>(const Part& part) {
    if constexpr (std::is_same_v<Part, std::string>) {
      bytes += part;
    } else {
      bytes.append(reinterpret_cast<const char*>(&part), sizeof part);
    }
  };
  (append(parts), ...);
  return bytes;
}

// MCAP's strings, arrays and maps all follow their size in bytes.
std::string Counted(const std::string& bytes) {
  return Pack(static_cast<uint32_t>(bytes.size()), bytes);
}

std::string Record(McapOp op, const std::string& content) {
  return Pack(op, uint64_t{content.size()}, content);
}

uint32_t Crc(const std::string& bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

}  // namespace

absl::Status McapWriter::Open(const std::string& path, const std::string& profile) {
  GROUNDLOCK_RETURN_IF_ERROR(file_.Open(path));
  path_ = path;
  out_.open(file_.draft(), std::ios::binary);
  Append(kMcapMagic);
  Append(Record(McapOp::kHeader, Counted(profile) + Counted("groundlock " GROUNDLOCK_VERSION)));
  return absl::OkStatus();
}

uint16_t McapWriter::AddChannel(const std::string& topic, const MessageSchema& schema) {
  counts_.push_back(0);
  const auto id = static_cast<uint16_t>(counts_.size());  // a schema's must not be 0
  const std::string schema_record =
      Record(McapOp::kSchema,
             Pack(id, Counted(schema.type), Counted(schema.encoding), Counted(schema.definition)));
  const std::string qos = topic == "/tf_static" ? kLatched : "";
  const std::string channel_record =
      Record(McapOp::kChannel, Pack(id, id, Counted(topic), Counted(schema.message_encoding),
                                    Counted(Counted("offered_qos_profiles") + Counted(qos))));
  Append(schema_record + channel_record);
  schemas_ += schema_record;
  channels_ += channel_record;
  return id;
}

void McapWriter::Write(uint16_t channel, Stamp time, const std::string& message) {
  const auto sequence = static_cast<uint32_t>(counts_[channel - 1]++);
  chunk_entries_[channel] += Pack(time, uint64_t{chunk_.size()});
  chunk_ += Record(McapOp::kMessage, Pack(channel, sequence, time, time, message));
  chunk_times_.Add(time);
  times_.Add(time);
  if (chunk_.size() >= kChunkBytes) FlushChunk();
}

uint64_t McapWriter::Append(absl::string_view bytes) {
  out_ << bytes;
  size_ += bytes.size();
  return size_ - bytes.size();
}

void McapWriter::FlushChunk() {
  if (chunk_.empty()) return;
  const uint64_t size = chunk_.size();
  const std::string times = Pack(chunk_times_.first, chunk_times_.last);
  const uint64_t start =
      Append(Record(McapOp::kChunk, Pack(times, size, Crc(chunk_), Counted(""), size, chunk_)));
  const uint64_t end = size_;
  std::string offsets;
  for (const auto& [channel, entries] : chunk_entries_) {
    offsets +=
        Pack(channel, Append(Record(McapOp::kMessageIndex, Pack(channel, Counted(entries)))));
  }
  chunk_indexes_ += Record(McapOp::kChunkIndex, Pack(times, start, end - start, Counted(offsets),
                                                     size_ - end, Counted(""), size, size));
  ++chunks_;
  chunk_.clear();
  chunk_times_ = {};
  chunk_entries_.clear();
}

absl::Status McapWriter::Finish() {
  FlushChunk();
  constexpr uint32_t kNoCrc = 0;
  Append(Record(McapOp::kDataEnd, Pack(kNoCrc)));

  std::string counts;
  for (size_t i = 0; i < counts_.size(); ++i) {
    counts += Pack(static_cast<uint16_t>(i + 1), counts_[i]);
  }
  constexpr uint32_t kNone = 0;  // attachments, and metadata records
  const std::string statistics =
      Record(McapOp::kStatistics, Pack(times_.count, static_cast<uint16_t>(counts_.size()),
                                       static_cast<uint32_t>(counts_.size()), kNone, kNone, chunks_,
                                       times_.first, times_.last, Counted(counts)));
  const uint64_t summary_start = size_;
  std::string groups;
  for (const std::string& group : {schemas_, channels_, statistics, chunk_indexes_}) {
    if (group.empty()) continue;
    groups += Record(McapOp::kSummaryOffset, Pack(group[0], Append(group), uint64_t{group.size()}));
  }
  Append(Record(McapOp::kFooter, Pack(summary_start, Append(groups), kNoCrc)));
  Append(kMcapMagic);
  out_.close();
  if (out_) return file_.Commit();
  return absl::DataLossError(path_ +
                             ": cannot be written: " + std::generic_category().message(errno));
}

}  // namespace groundlock
