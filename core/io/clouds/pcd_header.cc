#include "groundlock/core/io/clouds/pcd_header.h"

#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace groundlock {
namespace {

using Words = std::vector<std::string>;
using Entries = std::map<std::string, Words>;  // all in lower case

constexpr uint64_t kMaxHeaderBytes = 1 << 16;

absl::Status Invalid(const std::string& why) {
  return absl::InvalidArgumentError("has a PCD header whose " + why);
}

absl::StatusOr<Entries> ReadEntries(ByteReader& reader) {
  Entries entries;
  std::string line;
  while (reader.position() < kMaxHeaderBytes && reader.TakeLine(line)) {
    const Words words =
        absl::StrSplit(absl::AsciiStrToLower(absl::StripPrefix(line, "\xEF\xBB\xBF")),
                       absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
    if (words.empty()) continue;
    entries[words[0]] = {words.begin() + 1, words.end()};
    if (words[0] == "data") return entries;
  }
  return absl::InvalidArgumentError(
      entries.contains("fields") || entries.contains("version")
          ? "is cut short: its PCD header has no DATA line"
          : "is not a PCD or LAS point cloud; convert it with `pdal translate` or CloudCompare");
}

absl::StatusOr<uint64_t> CountPoints(Entries& entries) {
  const auto read = [&](const char* key, auto& value) {
    return entries[key].size() == 1 && absl::SimpleAtoi(entries[key][0], &value);
  };
  if (uint64_t points = 0; read("points", points)) return points;
  if (uint32_t width = 0, height = 0;
      entries["points"].empty() && read("width", width) && read("height", height)) {
    return uint64_t{width} * height;
  }
  return Invalid("POINTS is not a whole number");
}

bool ParseField(const std::string& type, const std::string& size, const std::string& count,
                PcdField& field) {
  field.type = absl::ascii_toupper(type[0]);
  if (!absl::SimpleAtoi(size, &field.bytes) || !absl::SimpleAtoi(count, &field.values))
    return false;
  const size_t least = field.type == 'F' ? 4 : 1;
  return (type == "f" || type == "i" || type == "u") && std::has_single_bit(field.bytes) &&
         field.bytes >= least && field.bytes <= 8 && field.values >= 1 &&
         field.values <= ByteReader::kMaxBytes;
}

template <typename Signed>
double DecodeInteger(char type, const char* data) {
  return type == 'I' ? static_cast<double>(LittleEndian<Signed>(data))
                     : static_cast<double>(LittleEndian<std::make_unsigned_t<Signed>>(data));
}

}  // namespace

double PcdField::Decode(const char* data) const {
  if (type == 'F') return bytes == 4 ? LittleEndian<float>(data) : LittleEndian<double>(data);
  if (bytes == 1) return DecodeInteger<int8_t>(type, data);
  if (bytes == 2) return DecodeInteger<int16_t>(type, data);
  return bytes == 4 ? DecodeInteger<int32_t>(type, data) : DecodeInteger<int64_t>(type, data);
}

absl::StatusOr<PcdHeader> ReadPcdHeader(ByteReader& reader) {
  absl::StatusOr<Entries> read = ReadEntries(reader);
  if (!read.ok()) return read.status();
  Entries& entries = *read;
  const Words& names = entries["fields"];
  const Words& types = entries["type"];
  const Words& sizes = entries["size"];
  const Words& counts = entries.try_emplace("count", names.size(), "1").first->second;
  if (types.size() != names.size() || sizes.size() != names.size() ||
      counts.size() != names.size()) {
    return Invalid("SIZE, TYPE and COUNT do not have one entry for each of its FIELDS");
  }
  const absl::StatusOr<uint64_t> points = CountPoints(entries);
  if (!points.ok()) return points.status();
  PcdHeader header = {.points = *points, .storage = absl::StrJoin(entries["data"], " ")};

  std::map<std::string, PcdField> fields;
  for (size_t i = 0; i < names.size(); ++i) {
    PcdField field = {.offset = header.point_bytes, .column = header.columns};
    if (!ParseField(types[i], sizes[i], counts[i], field)) {
      return Invalid(absl::StrCat("field '", absl::CHexEscape(names[i].substr(0, 40)),
                                  "' has a SIZE, TYPE or COUNT that cannot be"));
    }
    header.point_bytes += field.bytes * field.values;
    header.columns += field.values;
    fields.emplace(names[i], field);
  }
  if (header.point_bytes > ByteReader::kMaxBytes) return Invalid("points are over 128 KiB each");
  for (const char* name : {"x", "y", "z"}) {
    if (!fields.contains(name)) return Invalid(absl::StrCat("FIELDS lack ", name));
    header.fields.push_back(fields[name]);
  }
  for (const char* name : {"intensity", "scalar_intensity", "intensities", "i", "reflectivity",
                           "reflectance", "remission"}) {
    if (fields.contains(name) && header.fields.size() == 3) header.fields.push_back(fields[name]);
  }
  return header;
}

}  // namespace groundlock
