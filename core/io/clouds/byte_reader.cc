#include "groundlock/core/io/clouds/byte_reader.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace groundlock {
namespace {

uint64_t SizeOf(std::istream& file) {
  file.clear();
  return std::max<std::streamoff>(0, file.seekg(0, std::ios::end).tellg());
}

}  // namespace

ByteReader::ByteReader(std::istream& file, uint64_t position)
    : file_(file), size_(SizeOf(file)), position_(std::min(position, size_)) {}

bool ByteReader::Refill(size_t count) {
  buffer_.resize(std::min<uint64_t>(left(), kMaxBytes));
  file_.clear();
  file_.seekg(static_cast<std::streamoff>(position_)).read(buffer_.data(), std::ssize(buffer_));
  waiting_ = std::span(buffer_).first(file_.gcount());
  return count <= waiting_.size();
}

bool ByteReader::TakeLine(std::string& line) {
  line.clear();
  if (left() == 0) return false;
  while (line.size() <= kMaxBytes) {
    const char* byte = Take(1);
    if (byte == nullptr || *byte == '\n') return byte != nullptr || left() == 0;
    line += *byte;
  }
  return false;
}

absl::Status CutShort(uint64_t points, uint64_t declared) {
  return absl::DataLossError(absl::StrCat("is cut short: it holds ", points, " of the ", declared,
                                          " points that its header declares; copy it again"));
}

}  // namespace groundlock
