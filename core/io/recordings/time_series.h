// Records in order of time, whatever order they come in. They live in a temporary SQLite database,
// which spills to the disk, so a long recording takes no more memory than a short one.
#pragma once

#include <cstring>
#include <functional>
#include <limits>
#include <memory>
#include <type_traits>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/core/io/recordings/stamp.h"

namespace groundlock {

// The untyped store behind TimeSeries. Not thread-safe.
class RecordStore {
 public:
  enum class Direction { kAtOrBefore, kAfter };

  RecordStore();
  RecordStore(RecordStore&&) noexcept;
  RecordStore& operator=(RecordStore&&) noexcept;
  ~RecordStore();

  bool Add(Stamp time, const void* record, size_t size);
  // Nearest first, until `visit` returns false. `visit` must not use this store.
  void Walk(Stamp time, Direction direction, const std::function<bool(const void*)>& visit) const;
  absl::Status status() const;

 private:
  struct Database;
  std::unique_ptr<Database> database_;
};

// A Record has a Stamp called `time`.
template <typename Record>
class TimeSeries {
 public:
  static_assert(std::is_trivially_copyable_v<Record>);

  // False when there already is a record at that time, which stays.
  bool Add(const Record& record) {
    if (!store_.Add(record.time, &record, sizeof record)) return false;
    span_.Add(record.time);
    return true;
  }

  // Up to `count` records, nearest first.
  std::vector<Record> AtOrBefore(Stamp time, size_t count) const {
    return Nearest(time, RecordStore::Direction::kAtOrBefore, count);
  }
  std::vector<Record> After(Stamp time, size_t count) const {
    return Nearest(time, RecordStore::Direction::kAfter, count);
  }

  void ForEach(const std::function<void(const Record&)>& visit) const {
    store_.Walk(std::numeric_limits<Stamp>::min(), RecordStore::Direction::kAfter,
                [&](const void* bytes) {
                  visit(Load(bytes));
                  return true;
                });
  }

  const TimeSpan& span() const { return span_; }
  // An error once a record is lost, as it is when the disk is full.
  absl::Status status() const { return store_.status(); }

 private:
  static Record Load(const void* bytes) {
    Record record;
    std::memcpy(&record, bytes, sizeof record);
    return record;
  }

  std::vector<Record> Nearest(Stamp time, RecordStore::Direction direction, size_t count) const {
    std::vector<Record> records;
    store_.Walk(time, direction, [&](const void* bytes) {
      records.push_back(Load(bytes));
      return records.size() < count;
    });
    return records;
  }

  RecordStore store_;
  TimeSpan span_;
};

}  // namespace groundlock
