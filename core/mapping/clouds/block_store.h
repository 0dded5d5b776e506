// Sorts a cloud into square blocks on disk, so that one of any size, in any order, can be worked on
// a block at a time.
#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/core/io/atomic_file.h"

namespace groundlock {

struct BlockKey {
  int64_t row = 0;  // counts southwards
  int64_t col = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 sees the 0 in the generated code.
  auto operator<=>(const BlockKey&) const = default;
};

// In metres east and south of a block's north-west corner, where a float is exact enough.
struct BlockPoint {
  float x = 0;
  float y = 0;
  float z = 0;
  float intensity = 0;
};

using PointVisitor = std::function<void(std::span<const BlockPoint>)>;

class BlockStore {
 public:
  BlockStore() = default;
  BlockStore(const BlockStore&) = delete;
  BlockStore& operator=(const BlockStore&) = delete;
  ~BlockStore();

  // The file goes beside `path`, since the folder for temporary files is often in memory. It never
  // takes that name, and vanishes with this object.
  absl::Status Open(const std::string& path);

  absl::Status Add(const BlockKey& key, const BlockPoint& point);
  // After the last Add.
  absl::Status Flush();

  // The blocks with at least that many points, from north to south.
  std::vector<BlockKey> Keys(size_t least_points) const;
  // Hands over a block's points, some at a time. Thread-safe.
  absl::Status Read(const BlockKey& key, const PointVisitor& visit) const;

 private:
  struct Extent {
    uint64_t first;
    size_t count;
  };

  absl::Status Failure() const;

  std::string path_;
  AtomicFile file_;
  int descriptor_ = -1;
  uint64_t stored_ = 0;
  size_t waiting_count_ = 0;
  std::map<BlockKey, std::vector<BlockPoint>> waiting_;
  std::map<BlockKey, std::vector<Extent>> extents_;
};

}  // namespace groundlock
