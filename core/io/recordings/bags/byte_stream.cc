#include "groundlock/core/io/recordings/bags/byte_stream.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <system_error>
#include <utility>

namespace groundlock {
namespace {

constexpr uint64_t kFetchBytes = 1 << 16;

}  // namespace

absl::string_view ByteStream::Take(uint64_t size) {
  if (fetched_.empty() && size > 0) fetched_ = Fetch();
  const absl::string_view taken = fetched_.substr(0, size);
  fetched_.remove_prefix(taken.size());
  position_ += taken.size();
  return taken;
}

bool ByteStream::Read(uint64_t size, std::string& out) {
  out.clear();
  if (size > kMaxMessageBytes) return false;
  while (out.size() < size) {
    const absl::string_view part = Take(size - out.size());
    if (part.empty()) return false;
    out.append(part.data(), part.size());
  }
  return true;
}

bool ByteStream::ReadCounted(std::string& out) {
  uint32_t size = 0;
  return Read(size) && Read(size, out);
}

size_t ByteStream::ReadUpTo(char* out, size_t size) {
  size_t done = 0;
  for (absl::string_view part; !(part = Take(size - done)).empty(); done += part.size()) {
    std::copy(part.begin(), part.end(), out + done);
  }
  return done;
}

bool ByteStream::Skip(uint64_t size) {
  while (size > 0) {
    uint64_t passed = fetched_.empty() ? Seek(size) : 0;
    position_ += passed;
    if (passed == 0) passed = Take(size).size();
    if (passed == 0) return false;
    size -= passed;
  }
  return true;
}

absl::string_view MemoryStream::Fetch() { return std::exchange(bytes_, {}); }

absl::StatusOr<InputFile> InputFile::Open(const std::string& path) {
  struct stat facts = {};
  if (stat(path.c_str(), &facts) == 0 && !S_ISREG(facts.st_mode)) {
    return absl::InvalidArgumentError("is not a plain file");
  }
  FILE* opened = std::fopen(path.c_str(), "rbe");
  if (opened == nullptr) {
    return absl::Status(absl::ErrnoToStatusCode(errno),
                        "cannot be read: " + std::generic_category().message(errno));
  }
  InputFile file;
  file.file_.reset(opened, std::fclose);
  file.size_ = facts.st_size;
  return file;
}

std::string InputFile::ReadAt(uint64_t offset, size_t size) const {
  if (offset >= size_) return "";
  std::string bytes(std::min<uint64_t>(size, size_ - offset), '\0');
  const ssize_t count = pread(fileno(file_.get()), bytes.data(), bytes.size(), offset);
  bytes.resize(std::max<ssize_t>(count, 0));
  return bytes;
}

FileStream::FileStream(InputFile file, uint64_t offset, uint64_t size)
    : ByteStream(offset),
      file_(std::move(file)),
      next_(std::min(offset, file_.size())),
      end_(next_ + std::min(size, file_.size() - next_)) {}

absl::string_view FileStream::Fetch() {
  buffer_ = file_.ReadAt(next_, std::min(kFetchBytes, end_ - next_));
  next_ += buffer_.size();
  return buffer_;
}

uint64_t FileStream::Seek(uint64_t size) {
  size = std::min(size, end_ - next_);
  next_ += size;
  return size;
}

}  // namespace groundlock
