#include "groundlock/core/io/frames/orientation_tag.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "absl/strings/str_cat.h"

namespace groundlock {
namespace {

constexpr uint64_t kOrientationTag = 274;
constexpr uint64_t kShortType = 3;
constexpr uint64_t kBigTiff = 43;

// 0 past the end.
uint64_t Unsigned(std::span<const char> bytes, uint64_t at, size_t size, bool little_endian) {
  if (at > bytes.size() || size > bytes.size() - at) return 0;
  uint64_t value = 0;
  for (size_t i = 0; i < size; ++i) {
    value = value << 8 | static_cast<uint8_t>(bytes[at + (little_endian ? size - 1 - i : i)]);
  }
  return value;
}

// EXIF data is laid out as a TIFF.
int FromTiff(std::span<char> tiff, bool reset) {
  const bool little_endian = !tiff.empty() && tiff[0] == 'I';
  const auto read = [&](uint64_t at, size_t size) {
    return Unsigned(tiff, at, size, little_endian);
  };
  const size_t offset_size = read(2, 2) == kBigTiff ? 8 : 4;
  const size_t count_size = offset_size == 8 ? 8 : 2;
  const uint64_t directory = read(offset_size, offset_size);
  const uint64_t entries = read(directory, count_size);
  uint64_t entry = directory + count_size;
  for (uint64_t i = 0; i < entries && entry < tiff.size(); ++i, entry += 4 + 2 * offset_size) {
    if (read(entry, 2) != kOrientationTag) continue;
    const uint64_t at = entry + 4 + offset_size;
    const size_t size = read(entry + 2, 2) == kShortType ? 2 : 4;
    const uint64_t orientation = read(at, size);
    if (orientation < 1 || orientation > 8) break;
    if (reset) tiff[little_endian ? at : at + size - 1] = kUpright;
    return static_cast<int>(orientation);
  }
  return kUpright;
}

std::span<char> JpegExif(std::string& bytes) {
  using std::string_view_literals::operator""sv;
  // Each segment is a marker and its own length. The picture starts at the marker FF DA.
  for (size_t at = 2; at + 10 < bytes.size() && bytes[at] == '\xFF' && bytes[at + 1] != '\xDA';
       at += 2 + Unsigned(bytes, at + 2, 2, false)) {
    if (bytes[at + 1] == '\xE1' && bytes.compare(at + 4, 6, "Exif\0\0"sv) == 0) {
      return std::span(bytes).subspan(at + 10);
    }
  }
  return {};
}

std::span<char> PngExif(std::string& bytes) {
  for (size_t at = 8; at + 8 < bytes.size(); at += 12 + Unsigned(bytes, at, 4, false)) {
    if (bytes.compare(at + 4, 4, "eXIf") == 0) return std::span(bytes).subspan(at + 8);
  }
  return {};
}

}  // namespace

int TakeOrientation(std::string& bytes) {
  if (bytes.starts_with("II") || bytes.starts_with("MM")) return FromTiff(bytes, /*reset=*/true);
  if (bytes.starts_with("\xFF\xD8")) return FromTiff(JpegExif(bytes), /*reset=*/false);
  if (bytes.starts_with("\x89PNG")) return FromTiff(PngExif(bytes), /*reset=*/false);
  return kUpright;
}

std::string DescribeOrientation(int orientation) {
  constexpr std::array kMeanings = {"upright",
                                    "a mirror image",
                                    "a rotation by 180 degrees",
                                    "a mirror image",
                                    "a mirror image with a rotation",
                                    "a rotation by 90 degrees",
                                    "a mirror image with a rotation",
                                    "a rotation by 270 degrees"};
  return absl::StrCat("EXIF orientation ", orientation, " (",
                      kMeanings[std::clamp(orientation, 1, 8) - 1], ")");
}

}  // namespace groundlock
