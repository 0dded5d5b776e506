#include "groundlock/core/io/frames/exif.h"

#include <algorithm>
#include <array>

namespace groundlock {
namespace {

constexpr uint64_t kBigTiff = 43;
constexpr uint64_t kFraction = 5;
constexpr uint64_t kSignedFraction = 10;
constexpr std::array<size_t, 19> kTypeSizes = {0, 1, 1, 2, 4, 8, 1, 1, 2, 4,
                                               8, 4, 8, 4, 0, 0, 8, 8, 8};

// 0 past the end.
uint64_t Unsigned(std::string_view bytes, uint64_t at, size_t size, bool little_endian) {
  if (at > bytes.size() || size > bytes.size() - at) return 0;
  uint64_t value = 0;
  for (size_t i = 0; i < size; ++i) {
    value = value << 8 | static_cast<uint8_t>(bytes[at + (little_endian ? size - 1 - i : i)]);
  }
  return value;
}

std::string_view JpegExif(std::string_view bytes) {
  using std::string_view_literals::operator""sv;
  // Each segment is a marker and its own length. The picture starts at the marker FF DA.
  for (size_t at = 2; at + 10 < bytes.size() && bytes[at] == '\xFF' && bytes[at + 1] != '\xDA';
       at += 2 + Unsigned(bytes, at + 2, 2, false)) {
    if (bytes[at + 1] == '\xE1' && bytes.substr(at + 4, 6) == "Exif\0\0"sv) {
      return bytes.substr(at + 10);
    }
  }
  return {};
}

std::string_view PngExif(std::string_view bytes) {
  for (size_t at = 8; at + 8 < bytes.size(); at += 12 + Unsigned(bytes, at, 4, false)) {
    if (bytes.substr(at + 4, 4) == "eXIf") return bytes.substr(at + 8);
  }
  return {};
}

}  // namespace

ExifDirectory ExifDirectory::Of(std::string_view file) {
  ExifDirectory first;
  if (file.starts_with("II") || file.starts_with("MM")) first.tiff_ = file;
  if (file.starts_with("\xFF\xD8")) first.tiff_ = JpegExif(file);
  if (file.starts_with("\x89PNG")) first.tiff_ = PngExif(file);
  first.start_ = first.Read(first.OffsetSize(), first.OffsetSize());
  return first;
}

uint64_t ExifDirectory::Read(uint64_t at, size_t size) const {
  return Unsigned(tiff_, at, size, tiff_.starts_with('I'));
}

size_t ExifDirectory::OffsetSize() const { return Read(2, 2) == kBigTiff ? 8 : 4; }

std::optional<ExifDirectory::Entry> ExifDirectory::Find(uint16_t tag) const {
  const size_t offset_size = OffsetSize();
  const size_t count_size = offset_size == 8 ? 8 : 2;
  const uint64_t entries = start_ != 0 ? Read(start_, count_size) : 0;
  uint64_t at = start_ + count_size;
  for (uint64_t i = 0; i < entries && at < tiff_.size(); ++i, at += 4 + 2 * offset_size) {
    if (Read(at, 2) != tag) continue;
    Entry entry = {Read(at + 2, 2), Read(at + 4, offset_size), 0, at + 4 + offset_size};
    entry.size = entry.type < kTypeSizes.size() ? kTypeSizes[entry.type] : 0;
    if (entry.size == 0 || entry.count == 0 || entry.count > tiff_.size()) break;
    // Values that fit lie in the entry itself.
    if (entry.count * entry.size > offset_size) entry.at = Read(entry.at, offset_size);
    if (entry.at > tiff_.size() || entry.count * entry.size > tiff_.size() - entry.at) break;
    return entry;
  }
  return std::nullopt;
}

ExifDirectory ExifDirectory::Inner(uint16_t tag) const {
  const std::optional<Entry> entry = Find(tag);
  ExifDirectory inner = *this;
  inner.start_ = entry ? Read(entry->at, entry->size) : 0;
  return inner;
}

std::vector<double> ExifDirectory::Numbers(uint16_t tag) const {
  constexpr uint64_t kMostNumbers = 16;
  const Entry entry = Find(tag).value_or(Entry());
  std::vector<double> numbers;
  for (uint64_t i = 0; i < std::min(entry.count, kMostNumbers); ++i) {
    const uint64_t at = entry.at + i * entry.size;
    if (entry.type != kFraction && entry.type != kSignedFraction) {
      numbers.push_back(static_cast<double>(Read(at, entry.size)));
      continue;
    }
    const auto part = [&](uint64_t from) -> double {
      const uint64_t bits = Read(from, 4);
      return entry.type == kFraction ? static_cast<double>(bits) : static_cast<int32_t>(bits);
    };
    // Some cameras write 0/0 for zero.
    numbers.push_back(part(at) == 0 ? 0 : part(at) / part(at + 4));
  }
  return numbers;
}

std::string ExifDirectory::Text(uint16_t tag) const {
  const Entry entry = Find(tag).value_or(Entry());
  const std::string_view text = tiff_.substr(entry.at, entry.count);
  return std::string(text.substr(0, text.find('\0')));
}

const char* ExifDirectory::LowByte(uint16_t tag) const {
  const std::optional<Entry> entry = Find(tag);
  return entry ? &tiff_[entry->at + (tiff_.starts_with('I') ? 0 : entry->size - 1)] : nullptr;
}

}  // namespace groundlock
