// ROS 1's bag format 2.0 (https://wiki.ros.org/Bags/Format/2.0). A record is a counted list of
// name=value fields, and counted data.
#include <map>

#include "groundlock/core/io/recordings/bags/bag_formats.h"
#include "groundlock/core/io/recordings/bags/decompression.h"

namespace groundlock {
namespace {

enum class Op : uint8_t { kMessage = 2, kBagHeader = 3, kChunk = 5, kConnection = 7 };

class Fields {
 public:
  bool Parse(absl::string_view bytes) {
    fields_.clear();
    MemoryStream in(bytes);
    for (std::string field; in.position() < bytes.size();) {
      if (!in.ReadCounted(field)) return false;
      const size_t equals = field.find('=');
      if (equals == std::string::npos) return false;
      fields_[field.substr(0, equals)] = field.substr(equals + 1);
    }
    return true;
  }

  // Empty, or zero, for a field that is missing.
  std::string Text(const std::string& name) const {
    const auto field = fields_.find(name);
    return field != fields_.end() ? field->second : "";
  }
  template <typename Number>
  Number Get(const std::string& name) const {
    const std::string bytes = Text(name);
    Number number{};
    return MemoryStream(bytes).Read(number) ? number : Number{};
  }

 private:
  std::map<std::string, std::string> fields_;
};

// All of a record but its data.
struct Ros1Head {
  Fields fields;
  Op op{};
  uint32_t size = 0;

  bool ReadFrom(ByteStream& in) {
    std::string bytes;
    if (!in.ReadCounted(bytes) || !fields.Parse(bytes) || !in.Read(size)) return false;
    op = fields.Get<Op>("op");
    return op != Op{};
  }
};

class Ros1Reader {
 public:
  Ros1Reader(const InputFile& file, MessageSink& sink) : file_(file), sink_(sink) {}

  absl::Status Read() {
    FileStream in(file_, kRos1Magic.size());
    Ros1Head head;
    if (!head.ReadFrom(in) || head.op != Op::kBagHeader || !in.Skip(head.size)) {
      return absl::DataLossError("is cut off or damaged before its first message");
    }
    if (head.fields.Text("encryptor").find("Aes") != std::string::npos) {
      return absl::UnimplementedError("is encrypted; run rosbag decrypt on it first");
    }
    // The recorder fills this in when it closes the bag.
    const auto index = head.fields.Get<uint64_t>("index_pos");
    const bool finished = index >= in.position() && index <= file_.size();
    if (!finished || !ReadIndex(index)) sink_.NoteCutOff();

    const uint64_t end = finished ? index : file_.size();
    while (in.position() < end && Advance(in.position()) && head.ReadFrom(in)) {
      if (head.op == Op::kChunk) {
        // A chunk's sizes too are filled in later, and the one that was open runs to the end.
        if (head.size == 0 && !finished) head.size = UINT32_MAX;
        if (absl::Status read = ReadChunk(head, in.position()); !read.ok()) return read;
      }
      if (!ReadRecord(head, in)) break;
    }
    if (finished && in.position() != end) sink_.NoteDamage();
    return absl::OkStatus();
  }

 private:
  bool Advance(uint64_t offset) { return sink_.Advance(1.0 * offset / file_.size()); }

  // The index repeats the connections, so that they outlive a damaged chunk.
  bool ReadIndex(uint64_t offset) {
    FileStream in(file_, offset);
    for (Ros1Head head; in.position() < file_.size();) {
      if (!head.ReadFrom(in) || !ReadRecord(head, in)) return false;
    }
    return true;
  }

  absl::Status ReadChunk(const Ros1Head& chunk, uint64_t offset) {
    const std::string compression = chunk.fields.Text("compression");
    const std::unique_ptr<ByteStream> in =
        Decompress(compression, std::make_unique<FileStream>(file_, offset, chunk.size));
    if (!in) {
      return absl::UnimplementedError("is compressed with '" + compression.substr(0, 20) +
                                      "'; groundlock reads bz2 and lz4");
    }
    const bool whole = chunk.size <= file_.size() - offset;
    const uint64_t end = whole ? in->position() + chunk.fields.Get<uint32_t>("size") : UINT64_MAX;
    Ros1Head head;
    while (in->position() < end && Advance(offset) && head.ReadFrom(*in) && ReadRecord(head, *in)) {
    }
    if (whole && in->position() != end) sink_.NoteDamage();
    return absl::OkStatus();
  }

  // Consumes the record's data.
  bool ReadRecord(const Ros1Head& head, ByteStream& in) {
    const auto id = head.fields.Get<uint32_t>("conn");
    if (head.op == Op::kConnection) {
      std::string data;
      Fields connection;
      if (!in.Read(head.size, data) || !connection.Parse(data)) return false;
      // The record's own topic is the one after any remapping.
      connections_[id] = &sink_.Declare(head.fields.Text("topic"), connection.Text("type"), "ros1");
      return true;
    }
    if (head.op != Op::kMessage) return in.Skip(head.size);
    const auto connection = connections_.find(id);
    if (connection == connections_.end()) {
      sink_.NoteDamage();
      return in.Skip(head.size);
    }
    const auto time = head.fields.Get<uint64_t>("time");  // seconds, then nanoseconds
    return sink_.Add(*connection->second, (time & UINT32_MAX) * kSecond + (time >> 32), head.size,
                     in);
  }

  const InputFile& file_;
  MessageSink& sink_;
  std::map<uint32_t, Topic*> connections_;
};

}  // namespace

absl::Status ReadRos1Bag(const InputFile& file, MessageSink& sink) {
  return Ros1Reader(file, sink).Read();
}

}  // namespace groundlock
