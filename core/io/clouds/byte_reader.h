// Reads forwards from a place in a file, in a fixed amount of memory. Several may share one file.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <istream>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace groundlock {

class ByteReader {
 public:
  // The most that one call can give.
  static constexpr size_t kMaxBytes = 1 << 17;

  ByteReader(std::istream& file, uint64_t position);

  uint64_t position() const { return position_; }
  uint64_t left() const { return size_ - position_; }

  // Null when fewer are left. The bytes last until the next call.
  const char* Take(size_t count) {
    if (count > waiting_.size() && !Refill(count)) return nullptr;
    const char* bytes = waiting_.data();
    waiting_ = waiting_.subspan(count);
    position_ += count;
    return bytes;
  }

  // Without its end, which is LF, CR LF or CR. False when nothing is left, or the line is over
  // kMaxBytes.
  bool TakeLine(std::string& line);

 private:
  bool Refill(size_t count);

  std::istream& file_;
  uint64_t size_;
  uint64_t position_;
  std::vector<char> buffer_;
  std::span<const char> waiting_;
  std::optional<bool> ends_with_cr_;  // whether a CR alone ends a line
};

template <typename T>
T LittleEndian(const char* bytes) {
  static_assert(std::endian::native == std::endian::little);
  T value;
  std::memcpy(&value, bytes, sizeof(T));
  return value;
}

absl::Status CutShort(uint64_t points, uint64_t declared);

}  // namespace groundlock
