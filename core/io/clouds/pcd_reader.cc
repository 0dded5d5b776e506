#include "groundlock/core/io/clouds/pcd_reader.h"

#include <array>
#include <deque>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/io/clouds/lzf_reader.h"
#include "groundlock/core/io/clouds/pcd_header.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr std::array kMembers = {&CloudPoint::x, &CloudPoint::y, &CloudPoint::z,
                                 &CloudPoint::intensity};

absl::Status ReadAscii(const PcdHeader& header, ByteReader& reader, const CloudSink& sink) {
  std::string line;
  std::vector<absl::string_view> words;
  for (uint64_t index = 0; index < header.points;) {
    if (!reader.TakeLine(line)) return CutShort(index, header.points);
    words.clear();
    for (const absl::string_view word :
         absl::StrSplit(line, absl::ByAnyChar(" \t\r"), absl::SkipEmpty())) {
      words.push_back(word);
    }
    if (words.empty() || words[0][0] == '#') continue;
    if (words.size() < header.columns && reader.left() == 0) return CutShort(index, header.points);
    CloudPoint point;
    bool parsed = words.size() == header.columns;
    for (size_t i = 0; parsed && i < header.fields.size(); ++i) {
      parsed = absl::SimpleAtod(words[header.fields[i].column], &(point.*kMembers[i]));
    }
    ++index;
    if (!parsed) {
      return absl::InvalidArgumentError(absl::StrCat(
          "point ", index, " is '", absl::CHexEscape(line.substr(0, 60)), "'; it must be ",
          header.columns, " numbers with decimal points, and spaces between them"));
    }
    GROUNDLOCK_RETURN_IF_ERROR(sink.take(point));
  }
  return absl::OkStatus();
}

absl::Status ReadBinary(const PcdHeader& header, ByteReader& reader, const CloudSink& sink) {
  const uint64_t stored = reader.left() / header.point_bytes;
  if (stored < header.points) return CutShort(stored, header.points);
  for (uint64_t index = 0; index < header.points; ++index) {
    const char* bytes = reader.Take(header.point_bytes);
    if (bytes == nullptr) return CutShort(index, header.points);
    CloudPoint point;
    for (size_t i = 0; i < header.fields.size(); ++i) {
      point.*kMembers[i] = header.fields[i].Decode(bytes + header.fields[i].offset);
    }
    GROUNDLOCK_RETURN_IF_ERROR(sink.take(point));
  }
  return absl::OkStatus();
}

// The data is every point's first field, then every point's second, and so on. So each field that
// is wanted gets a reader of its own, which starts by skipping the fields before it.
absl::Status ReadCompressed(const PcdHeader& header, std::istream& file, ByteReader& reader,
                            const CloudSink& sink) {
  if (header.points == 0) return absl::OkStatus();
  absl::Status damaged =
      absl::DataLossError("is cut short, or its compressed points are damaged; copy it again");
  const char* sizes = reader.Take(8);
  if (sizes == nullptr || LittleEndian<uint32_t>(sizes) > reader.left() ||
      LittleEndian<uint32_t>(sizes + 4) / header.point_bytes != header.points) {
    return damaged;
  }
  std::deque<LzfReader> columns;
  for (const PcdField& field : header.fields) {
    LzfReader& column = columns.emplace_back(file, reader.position());
    if (!column.Read(field.offset * header.points, nullptr)) return damaged;
  }
  for (uint64_t index = 0; index < header.points; ++index) {
    CloudPoint point;
    for (size_t i = 0; i < header.fields.size(); ++i) {
      const PcdField& field = header.fields[i];
      std::array<char, 8> value{};
      if (!columns[i].Read(field.bytes, value.data()) ||
          !columns[i].Read(field.bytes * (field.values - 1), nullptr)) {
        return damaged;
      }
      point.*kMembers[i] = field.Decode(value.data());
    }
    GROUNDLOCK_RETURN_IF_ERROR(sink.take(point));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ReadPcd(std::istream& file, const CloudSink& sink) {
  ByteReader reader(file, 0);
  const absl::StatusOr<PcdHeader> header = ReadPcdHeader(reader);
  if (!header.ok()) return header.status();
  const PcdField& x = header->fields[0];
  GROUNDLOCK_RETURN_IF_ERROR(sink.begin({.points = header->points,
                                         .has_intensity = header->fields.size() == kMembers.size(),
                                         .single_precision = x.type == 'F' && x.bytes == 4}));
  if (header->storage == "ascii") return ReadAscii(*header, reader, sink);
  if (header->storage == "binary") return ReadBinary(*header, reader, sink);
  if (header->storage == "binary_compressed") return ReadCompressed(*header, file, reader, sink);
  return absl::InvalidArgumentError(
      "has a PCD header whose DATA is not ascii, binary or binary_compressed");
}

}  // namespace groundlock
