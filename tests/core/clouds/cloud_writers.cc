#include "groundlock/tests/core/clouds/cloud_writers.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <sstream>

#include "absl/strings/str_format.h"

namespace groundlock::test {
namespace {

template <typename T>
void Put(std::string& bytes, size_t at, T value) {
  bytes.resize(std::max(bytes.size(), at + sizeof(T)));
  std::memcpy(&bytes[at], &value, sizeof(T));
}

void AppendField(std::string& bytes, const CloudPoint& point, int field) {
  if (field < 3) Put<float>(bytes, bytes.size(), std::array{point.x, point.y, point.z}[field]);
  if (field == 3) bytes.append(3, '\7');
  if (field == 4) Put<uint16_t>(bytes, bytes.size(), point.intensity);
}

// A repeated byte becomes a reference to the one before it, and any other a literal.
std::string Lzf(const std::string& bytes) {
  std::string packed;
  for (size_t at = 0; at < bytes.size();) {
    const size_t repeats =
        at == 0 ? 0 : std::min(bytes.find_first_not_of(bytes[at - 1], at), bytes.size()) - at;
    const size_t length = repeats < 9 ? 1 : std::min<size_t>(repeats, 264);
    packed += length == 1 ? std::string{'\0', bytes[at]}
                          : std::string{'\xE0', static_cast<char>(length - 9), '\0'};
    at += length;
  }
  return packed;
}

}  // namespace

std::string Pcd(const Points& points, const std::string& storage) {
  std::string bytes = absl::StrFormat(
      "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z _ intensity\nSIZE 4 4 4 1 2\nTYPE F F F U U\n"
      "COUNT 1 1 1 3 1\nWIDTH %1$d\nHEIGHT 1\nPOINTS %1$d\nDATA %2$s\n",
      points.size(), storage);
  if (storage == "binary_compressed") {
    std::string columns;
    for (int field = 0; field < 5; ++field) {
      for (const CloudPoint& point : points) AppendField(columns, point, field);
    }
    const std::string packed = Lzf(columns);
    Put<uint32_t>(bytes, bytes.size(), packed.size());
    Put<uint32_t>(bytes, bytes.size(), columns.size());
    return bytes + packed;
  }
  for (const CloudPoint& p : points) {
    if (storage == "ascii") {
      absl::StrAppendFormat(&bytes, "%g %g %g 7 7 7 %g\n", p.x, p.y, p.z, p.intensity);
    }
    for (int field = 0; storage == "binary" && field < 5; ++field) AppendField(bytes, p, field);
  }
  return bytes;
}

std::string Las(const Points& points, int format, int epsg, std::map<int, int> keys) {
  const bool extended = format >= 6;
  const size_t header_bytes = extended ? 375 : 227;
  const size_t point_bytes = extended ? 30 : 20;
  std::string bytes = "LASF";
  bytes.resize(header_bytes);
  if (epsg != 0) {
    Put<uint32_t>(bytes, 100, 1);
    bytes.append(2, '\0').append("LASF_Projection").resize(header_bytes + 54);
    Put<uint16_t>(bytes, header_bytes + 18, 34735);
    keys[3072] = epsg;
    Put<uint16_t>(bytes, header_bytes + 20, 8 + 8 * keys.size());
    std::vector<int> words = {1, 1, 0, static_cast<int>(keys.size())};
    for (const auto& [key, value] : keys) words.insert(words.end(), {key, 0, 1, value});
    for (const int word : words) Put<uint16_t>(bytes, bytes.size(), word);
  }
  Put<uint16_t>(bytes, 24, extended ? 0x0401 : 0x0201);
  Put<uint16_t>(bytes, 94, header_bytes);
  Put<uint32_t>(bytes, 96, bytes.size());
  Put<uint8_t>(bytes, 104, format);
  Put<uint16_t>(bytes, 105, point_bytes);
  Put<uint32_t>(bytes, extended ? 247 : 107, points.size());
  const std::array origin = {std::round(points.at(0).x), std::round(points[0].y), 0.0};
  for (size_t axis = 0; axis < 3; ++axis) {
    Put(bytes, 131 + 8 * axis, 0.001);
    Put(bytes, 155 + 8 * axis, origin[axis]);
  }
  for (const CloudPoint& p : points) {
    const size_t start = bytes.size();
    bytes.resize(start + point_bytes);
    for (size_t axis = 0; axis < 3; ++axis) {
      const double value = std::array{p.x, p.y, p.z}[axis];
      Put<int32_t>(bytes, start + 4 * axis, std::lround(1000 * (value - origin[axis])));
    }
    Put<uint16_t>(bytes, start + 12, p.intensity);
  }
  return bytes;
}

std::vector<std::string> SmallClouds() {
  const Points points = {{1, 2, 3, 4}, {-5.5, 6, 7, 800}, {9, 10, 11.25, 0}, {0, 0, 0, 1}};
  return {Pcd(points, "ascii"), Pcd(points, "binary"), Pcd(points, "binary_compressed"),
          Las(points, 0, 32632), Las(points, 6, 32632)};
}

bool ReadsSoundly(const std::string& bytes) {
  uint64_t left = 0;
  bool sound = true;
  const auto begin = [&](const CloudHeader& header) {
    left = header.points;
    return absl::OkStatus();
  };
  const auto take = [&](const CloudPoint& point) {
    sound = sound && left-- > 0 && std::isfinite(point.x + point.y + point.z + point.intensity);
    return absl::OkStatus();
  };
  std::istringstream file(bytes);
  const absl::Status status = ReadCloud(file, {begin, take});
  return sound && (status.ok() || !status.message().empty());
}

}  // namespace groundlock::test
