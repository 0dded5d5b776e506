#include "groundlock/core/mapping/clouds/block_store.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr size_t kMaxWaitingPoints = 1 << 21;  // 32 MiB
constexpr size_t kPointsPerRead = 1 << 16;
// Some 2,700 square kilometres at 10 cm. Points that are mere noise would each start a block.
constexpr size_t kMaxBlocks = 1 << 20;

}  // namespace

BlockStore::~BlockStore() {
  if (descriptor_ >= 0) close(descriptor_);
}

absl::Status BlockStore::Failure() const {
  return absl::Status(
      absl::ErrnoToStatusCode(errno),
      "the points cannot be sorted beside " + path_ +
          ", which takes about 20 bytes each: " + std::generic_category().message(errno));
}

absl::Status BlockStore::Open(const std::string& path) {
  path_ = path;
  GROUNDLOCK_RETURN_IF_ERROR(file_.Open(path));
  descriptor_ = open(file_.draft().c_str(), O_RDWR | O_CLOEXEC);
  return descriptor_ >= 0 ? absl::OkStatus() : Failure();
}

absl::Status BlockStore::Add(const BlockKey& key, const BlockPoint& point) {
  waiting_[key].push_back(point);
  const bool full = ++waiting_count_ == kMaxWaitingPoints || waiting_.size() == kMaxBlocks / 8;
  return full ? Flush() : absl::OkStatus();
}

absl::Status BlockStore::Flush() {
  for (const auto& [key, points] : waiting_) {
    for (auto bytes = std::as_bytes(std::span(points)); !bytes.empty();) {
      const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
      if (written <= 0) return Failure();
      bytes = bytes.subspan(written);
    }
    extents_[key].push_back({stored_, points.size()});
    stored_ += points.size();
  }
  waiting_.clear();
  waiting_count_ = 0;
  if (extents_.size() <= kMaxBlocks) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "the points cover more ground than one map can; check their unit, or split the cloud");
}

std::vector<BlockKey> BlockStore::Keys(size_t least_points) const {
  std::vector<BlockKey> keys;
  for (const auto& [key, extents] : extents_) {
    size_t points = 0;
    for (const Extent& extent : extents) points += extent.count;
    if (points >= least_points) keys.push_back(key);
  }
  return keys;
}

absl::Status BlockStore::Read(const BlockKey& key, const PointVisitor& visit) const {
  std::vector<BlockPoint> points;
  for (const Extent& extent : extents_.at(key)) {
    for (size_t done = 0; done < extent.count; done += points.size()) {
      points.resize(std::min(kPointsPerRead, extent.count - done));
      const auto bytes = static_cast<ssize_t>(points.size() * sizeof(BlockPoint));
      const auto offset = static_cast<off_t>((extent.first + done) * sizeof(BlockPoint));
      if (pread(descriptor_, points.data(), bytes, offset) != bytes) return Failure();
      visit(points);
    }
  }
  return absl::OkStatus();
}

}  // namespace groundlock
