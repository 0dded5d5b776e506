#include <zlib.h>

#include <array>
#include <map>

#include "groundlock/core/io/recordings/bags/bag_formats.h"
#include "groundlock/core/io/recordings/bags/decompression.h"
#include "groundlock/core/io/recordings/bags/mcap_records.h"

namespace groundlock {
namespace {

constexpr uint64_t kFooterBytes = 1 + 8 + 20;
constexpr uint64_t kMessageFieldBytes = 2 + 4 + 8 + 8;  // before the data

struct RecordHead {
  McapOp op = McapOp::kInvalid;
  uint64_t size = 0;

  bool ReadFrom(ByteStream& in) { return in.Read(op) && in.Read(size) && op != McapOp::kInvalid; }
};

struct Chunk {
  uint64_t unpacked_size = 0;
  uint32_t crc = 0;  // 0 for none
  std::string compression;
  uint64_t offset = 0;
  uint64_t packed_size = 0;

  bool ReadFrom(ByteStream& in) {
    const bool read = in.Skip(16) && in.Read(unpacked_size) && in.Read(crc) &&
                      in.ReadCounted(compression) && in.Read(packed_size);
    offset = in.position();
    return read;
  }

  std::unique_ptr<ByteStream> Open(const InputFile& file) const {
    return Decompress(compression, std::make_unique<FileStream>(file, offset, packed_size));
  }
};

uint32_t Crc(ByteStream& in) {
  std::array<char, 1 << 16> buffer;
  uLong crc = 0;
  while (const size_t count = in.ReadUpTo(buffer.data(), buffer.size())) {
    crc = crc32(crc, reinterpret_cast<const Bytef*>(buffer.data()), count);
  }
  return crc;
}

class McapReader {
 public:
  McapReader(const InputFile& file, MessageSink& sink) : file_(file), sink_(sink) {}

  absl::Status Read() {
    const bool finished = ReadSummary();
    FileStream in(file_, kMcapMagic.size());
    RecordHead head;
    while (Advance(in.position()) && head.ReadFrom(in)) {
      if (head.op == McapOp::kDataEnd || head.op == McapOp::kFooter) {
        if (!finished) sink_.NoteCutOff();
        return absl::OkStatus();
      }
      if (head.op == McapOp::kChunk) {
        if (absl::Status read = ReadChunk(in.position(), head.size); !read.ok()) return read;
      }
      if (!ReadRecord(head, in)) break;
    }
    finished ? sink_.NoteDamage() : sink_.NoteCutOff();
    return absl::OkStatus();
  }

 private:
  bool Advance(uint64_t offset) { return sink_.Advance(1.0 * offset / file_.size()); }

  // The summary repeats the channels, so that they outlive a damaged chunk. False when the file
  // does not end in a footer.
  bool ReadSummary() {
    if (file_.size() < 2 * kMcapMagic.size() + kFooterBytes) return false;
    const uint64_t end = file_.size() - kMcapMagic.size();
    if (file_.ReadAt(end, kMcapMagic.size()) != kMcapMagic) return false;
    FileStream footer(file_, end - kFooterBytes);
    RecordHead head;
    uint64_t start = 0;
    if (!head.ReadFrom(footer) || !footer.Read(start) || start == 0) return true;
    // The specification leaves the order of the groups open, and a channel needs its schema.
    for (const McapOp wanted : {McapOp::kSchema, McapOp::kChannel}) {
      FileStream in(file_, start);
      while (head.ReadFrom(in) && (head.op == wanted ? ReadRecord(head, in) : in.Skip(head.size))) {
      }
    }
    return true;
  }

  absl::Status ReadChunk(uint64_t offset, uint64_t size) {
    const bool whole = size <= file_.size() - offset;
    FileStream in(file_, offset, size);
    Chunk chunk;
    bool sound = chunk.ReadFrom(in) && chunk.packed_size <= size;
    if (sound) {
      const std::unique_ptr<ByteStream> records = chunk.Open(file_);
      if (!records) {
        return absl::UnimplementedError("is compressed with '" + chunk.compression.substr(0, 20) +
                                        "'; groundlock reads zstd, lz4 and bz2");
      }
      // Checked first, since a changed bit in a pose would pass for a pose.
      sound = (!whole || chunk.crc == 0 || Crc(*chunk.Open(file_)) == chunk.crc) &&
              ReadRecords(*records, chunk);
    }
    if (!sound && whole) sink_.NoteDamage();
    return absl::OkStatus();
  }

  bool ReadRecords(ByteStream& in, const Chunk& chunk) {
    const uint64_t start = in.position();
    for (RecordHead head; in.position() - start < chunk.unpacked_size;) {
      const double share = 1.0 * (in.position() - start) / chunk.unpacked_size;
      const uint64_t packed = std::min(chunk.packed_size, file_.size());
      if (!Advance(chunk.offset + static_cast<uint64_t>(share * packed)) || !head.ReadFrom(in) ||
          !ReadRecord(head, in)) {
        return false;
      }
    }
    return true;
  }

  // Consumes the record's content.
  bool ReadRecord(const RecordHead& head, ByteStream& in) {
    if (head.op == McapOp::kMessage) return ReadMessage(head.size, in);
    if (head.op != McapOp::kSchema && head.op != McapOp::kChannel) return in.Skip(head.size);
    std::string content;
    if (!in.Read(head.size, content)) return false;
    MemoryStream fields(content);
    uint16_t id = 0;
    std::string name;
    if (head.op == McapOp::kSchema) {
      if (!fields.Read(id) || !fields.ReadCounted(name)) return false;
      if (id != 0) types_[id] = name;
      return true;
    }
    uint16_t schema = 0;
    std::string encoding;
    if (!fields.Read(id) || !fields.Read(schema) || !fields.ReadCounted(name) ||
        !fields.ReadCounted(encoding)) {
      return false;
    }
    // A summary may have the channel and lack its schema, which then comes with the data.
    if (schema == 0 || types_.contains(schema)) {
      channels_[id] = &sink_.Declare(name, types_[schema], encoding);
    }
    return true;
  }

  bool ReadMessage(uint64_t size, ByteStream& in) {
    uint16_t id = 0;
    uint64_t logged = 0;
    if (size < kMessageFieldBytes || !in.Read(id) || !in.Skip(4) || !in.Read(logged) ||
        !in.Skip(8)) {
      return false;
    }
    size -= kMessageFieldBytes;
    const auto channel = channels_.find(id);
    if (channel != channels_.end()) return sink_.Add(*channel->second, logged, size, in);
    sink_.NoteDamage();
    return in.Skip(size);
  }

  const InputFile& file_;
  MessageSink& sink_;
  std::map<uint16_t, std::string> types_;
  std::map<uint16_t, Topic*> channels_;
};

}  // namespace

absl::Status ReadMcap(const InputFile& file, MessageSink& sink) {
  return McapReader(file, sink).Read();
}

}  // namespace groundlock
