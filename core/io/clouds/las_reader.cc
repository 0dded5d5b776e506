#include "groundlock/core/io/clouds/las_reader.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "groundlock/core/io/clouds/byte_reader.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Where the public header block keeps its fields.
enum HeaderField : size_t {
  kMinorVersion = 25,
  kHeaderSize = 94,
  kPointsStart = 96,
  kRecordCount = 100,
  kPointFormat = 104,
  kPointSize = 105,
  kLegacyPointCount = 107,
  kScales = 131,
  kOffsets = 155,
  kShortHeaderEnd = 227,
  kExtendedRecordsStart = 235,
  kExtendedRecordCount = 243,
  kPointCount = 247,
  kLongHeaderEnd = 375,
};

constexpr std::array<size_t, 11> kLeastPointBytes = {20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67};
constexpr int kFirstExtendedFormat = 6;
constexpr uint8_t kCompressedBits = 0xC0;
constexpr int kLowNoise = 7;
constexpr int kHighNoise = 18;

constexpr uint16_t kWktRecord = 2112;
constexpr uint16_t kGeoKeysRecord = 34735;
constexpr uint16_t kModelKey = 1024;
constexpr uint16_t kGeographicKey = 2048;
constexpr uint16_t kProjectedKey = 3072;
constexpr uint16_t kUnitKey = 3076;
constexpr uint16_t kHeightCrsKey = 4096;
constexpr uint16_t kHeightUnitKey = 4099;
constexpr uint16_t kUserDefined = 32767;
constexpr uint32_t kMaxRecords = 1000;

// Metres in the unit with this EPSG code. NaN for one that is not known, and nothing for none.
std::optional<double> UnitOfCode(int code) {
  constexpr std::array<std::pair<int, double>, 7> kUnits = {{{1025, 0.001},
                                                             {1033, 0.01},
                                                             {9001, 1},
                                                             {9002, kFoot},
                                                             {9003, kUsSurveyFoot},
                                                             {9005, 0.3047972654},
                                                             {9036, 1000}}};
  for (const auto& [known, metres] : kUnits) {
    if (code == known) return metres;
  }
  return code != 0 ? std::optional<double>(NAN) : std::nullopt;
}

// GeoTIFF's keys are rows of four numbers, after one such row of heading: the key, 0 when the value
// is in the row itself, a count and the value.
void ReadGeoKeys(std::string_view keys, CloudHeader& header) {
  const auto find = [&](uint16_t key) -> int {
    for (size_t at = 8; at + 8 <= keys.size(); at += 8) {
      if (LittleEndian<uint32_t>(&keys[at]) == key) return LittleEndian<uint16_t>(&keys[at + 6]);
    }
    return 0;
  };
  header.height_unit = UnitOfCode(find(kHeightUnitKey));
  if (const int code = find(kHeightCrsKey); code != 0 && code < kUserDefined) {
    header.height_crs = absl::StrCat("EPSG:", code);
  }
  if (!header.crs.empty()) return;
  header.unit = UnitOfCode(find(kUnitKey));
  const bool projected = find(kModelKey) == 1 || find(kProjectedKey) != 0;
  const int code = find(projected ? kProjectedKey : kGeographicKey);
  if (code != 0 && code < kUserDefined) {
    header.crs = absl::StrCat("EPSG:", code);
  } else {
    header.has_unreadable_crs = projected || code != 0;
  }
}

// Looks through `count` variable-length records. Extended ones have a wider length.
void FindCrs(std::istream& file, uint64_t position, uint32_t count, bool extended,
             CloudHeader& header) {
  for (uint32_t i = 0; i < std::min(count, kMaxRecords); ++i) {
    ByteReader reader(file, position);
    const char* start = reader.Take(extended ? 60 : 54);
    if (start == nullptr) return;
    const bool of_crs = std::string_view(start + 2, 15) == "LASF_Projection";
    const auto id = LittleEndian<uint16_t>(start + 18);
    const uint64_t length =
        extended ? LittleEndian<uint64_t>(start + 20) : LittleEndian<uint16_t>(start + 20);
    if (length > reader.left()) return;
    position = reader.position() + length;
    const char* bytes = of_crs && length > 0 ? reader.Take(length) : nullptr;
    if (bytes == nullptr) continue;
    const std::string_view content(bytes, length);
    if (id == kWktRecord && content[0] != '\0') {
      header.crs = content.substr(0, content.find('\0'));
      header.unit = std::nullopt;  // WKT has its own
    }
    if (id == kGeoKeysRecord) ReadGeoKeys(content, header);
  }
}

bool IsNoise(const char* point, int format) {
  const int flags = static_cast<uint8_t>(point[15]);
  if (format < kFirstExtendedFormat) return (flags & 0x80) != 0 || (flags & 0x1F) == kLowNoise;
  return (flags & 0x04) != 0 || point[16] == kLowNoise || point[16] == kHighNoise;
}

}  // namespace

absl::Status ReadLas(std::istream& file, const CloudSink& sink) {
  std::array<char, kLongHeaderEnd> block{};
  ByteReader start(file, 0);
  const uint64_t file_bytes = start.left();
  const size_t size = std::min<uint64_t>(file_bytes, block.size());
  const char* first = size >= kShortHeaderEnd ? start.Take(size) : nullptr;
  if (first == nullptr) return absl::DataLossError("is cut short inside its LAS header");
  std::copy_n(first, size, block.begin());

  const auto format = LittleEndian<uint8_t>(&block[kPointFormat]);
  if ((format & kCompressedBits) != 0) {
    return absl::UnimplementedError(
        "is LAZ, which groundlock cannot expand; make a LAS file of it with `laszip -i in.laz -o "
        "out.las` or `pdal translate in.laz out.las`");
  }
  const auto point_bytes = LittleEndian<uint16_t>(&block[kPointSize]);
  const auto header_bytes = LittleEndian<uint16_t>(&block[kHeaderSize]);
  const auto points_start = LittleEndian<uint32_t>(&block[kPointsStart]);
  if (format >= kLeastPointBytes.size() || point_bytes < kLeastPointBytes[format] ||
      header_bytes < kShortHeaderEnd || points_start < header_bytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("has a LAS header that cannot be true: points of format ", format, " and ",
                     point_bytes, " bytes, from byte ", points_start));
  }
  if (file_bytes < points_start) return absl::DataLossError("is cut short before its first point");

  CloudHeader header = {.points = LittleEndian<uint32_t>(&block[kLegacyPointCount]),
                        .has_intensity = true};
  FindCrs(file, header_bytes, LittleEndian<uint32_t>(&block[kRecordCount]), false, header);
  if (block[kMinorVersion] >= 4 && header_bytes >= kLongHeaderEnd) {
    header.points = std::max(header.points, LittleEndian<uint64_t>(&block[kPointCount]));
    FindCrs(file, LittleEndian<uint64_t>(&block[kExtendedRecordsStart]),
            LittleEndian<uint32_t>(&block[kExtendedRecordCount]), true, header);
  }
  ByteReader reader(file, points_start);
  const uint64_t stored = reader.left() / point_bytes;
  if (stored < header.points) return CutShort(stored, header.points);
  GROUNDLOCK_RETURN_IF_ERROR(sink.begin(header));

  for (uint64_t index = 0; index < header.points; ++index) {
    const char* point = reader.Take(point_bytes);
    if (point == nullptr) return CutShort(index, header.points);
    if (IsNoise(point, format)) continue;
    const auto axis = [&](size_t i) {
      return LittleEndian<int32_t>(point + 4 * i) * LittleEndian<double>(&block[kScales + 8 * i]) +
             LittleEndian<double>(&block[kOffsets + 8 * i]);
    };
    GROUNDLOCK_RETURN_IF_ERROR(
        sink.take({axis(0), axis(1), axis(2), 1.0 * LittleEndian<uint16_t>(point + 12)}));
  }
  return absl::OkStatus();
}

}  // namespace groundlock
