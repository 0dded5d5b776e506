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
    if (byte == nullptr) return left() == 0;
    if (*byte == '\n') return true;
    if (*byte == '\r') {
      // Binary data may follow a lone CR, and start with any byte. The first line settles it.
      const bool before_lf = (!waiting_.empty() || Refill(1)) && waiting_[0] == '\n';
      const bool before_cr = !waiting_.empty() && waiting_[0] == '\r';
      if (!ends_with_cr_ && !before_cr) ends_with_cr_ = !before_lf;
      if (ends_with_cr_.value_or(false)) return true;
      continue;
    }
    line += *byte;
  }
  return false;
}

absl::Status CutShort(uint64_t points, uint64_t declared) {
  return absl::DataLossError(absl::StrCat("is cut short: it holds ", points, " of the ", declared,
                                          " points that its header declares; copy it again"));
}

}  // namespace groundlock
