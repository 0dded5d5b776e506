// The tags of a JPEG, PNG or TIFF file. EXIF data is laid out as a TIFF: directories of tagged
// values, some of which are the offsets of further directories.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace groundlock {

// Borrows the file's bytes. What is missing or damaged reads as empty.
class ExifDirectory {
 public:
  // The first, which describes the image.
  static ExifDirectory Of(std::string_view file);

  // The one whose offset `tag` has.
  ExifDirectory Inner(uint16_t tag) const;
  // Integers or fractions; at most the first few.
  std::vector<double> Numbers(uint16_t tag) const;
  std::string Text(uint16_t tag) const;
  // The least significant byte of an integer, within the file's bytes. Null for none.
  const char* LowByte(uint16_t tag) const;

 private:
  struct Entry {
    uint64_t type = 0;
    uint64_t count = 0;
    size_t size = 0;  // of one value
    uint64_t at = 0;
  };

  uint64_t Read(uint64_t at, size_t size) const;
  size_t OffsetSize() const;
  std::optional<Entry> Find(uint16_t tag) const;

  std::string_view tiff_;
  uint64_t start_ = 0;
};

}  // namespace groundlock
