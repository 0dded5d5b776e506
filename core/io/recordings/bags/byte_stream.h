// Bytes read once, from front to back. Bags are parsed through these, so that no chunk is ever held
// whole, and one that is cut off gives what it has.
#pragma once

#include <bit>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace groundlock {

static_assert(std::endian::native == std::endian::little, "bags are little-endian");

// The most that one message may hold. A 16-bit colour image of 8K takes 200 MB.
constexpr uint64_t kMaxMessageBytes = uint64_t{256} << 20;

// Each call that returns a bool returns false when the bytes end first.
class ByteStream {
 public:
  virtual ~ByteStream() = default;

  // `out` grows with the bytes that arrive, so a false `size` allocates nothing. False too for a
  // size over kMaxMessageBytes.
  bool Read(uint64_t size, std::string& out);
  template <typename Number>
  bool Read(Number& number) {
    return ReadUpTo(reinterpret_cast<char*>(&number), sizeof number) == sizeof number;
  }
  // Bytes that follow their 32-bit count.
  bool ReadCounted(std::string& out);
  // Fewer than `size` only at the end.
  size_t ReadUpTo(char* out, size_t size);
  bool Skip(uint64_t size);

  uint64_t position() const { return position_; }

 protected:
  explicit ByteStream(uint64_t position = 0) : position_(position) {}

  // The next bytes, which stay valid until the next call. Empty at the end.
  virtual absl::string_view Fetch() = 0;
  // Passes over up to `size` bytes without fetching them, and says how many.
  virtual uint64_t Seek(uint64_t /*size*/) { return 0; }

 private:
  // Up to `size` of the next bytes.
  absl::string_view Take(uint64_t size);

  absl::string_view fetched_;
  uint64_t position_;
};

class MemoryStream : public ByteStream {
 public:
  // Borrows `bytes`.
  explicit MemoryStream(absl::string_view bytes) : bytes_(bytes) {}

 private:
  absl::string_view Fetch() override;

  absl::string_view bytes_;
};

// An open file. Copies share it.
class InputFile {
 public:
  // The error does not name the file.
  static absl::StatusOr<InputFile> Open(const std::string& path);

  uint64_t size() const { return size_; }
  // Fewer than `size` bytes at the end of the file.
  std::string ReadAt(uint64_t offset, size_t size) const;

 private:
  std::shared_ptr<FILE> file_;
  uint64_t size_ = 0;
};

// A stretch of a file, cut to the file's size. Its position is the offset in the file.
class FileStream : public ByteStream {
 public:
  FileStream(InputFile file, uint64_t offset, uint64_t size = UINT64_MAX);

 private:
  absl::string_view Fetch() override;
  uint64_t Seek(uint64_t size) override;

  InputFile file_;
  uint64_t next_;
  uint64_t end_;
  std::string buffer_;
};

}  // namespace groundlock
