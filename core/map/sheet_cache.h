// What searches work out from a map alone is kept in square sheets, since the next frame of the
// same vehicle needs nearly the same ones. The sheet that was used longest ago goes first.
#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <tuple>

#include "groundlock/core/map/sheet.h"

namespace groundlock {

// Thread-safe.
class SheetCache {
 public:
  struct Key {
    int scale = 0;
    int64_t col = 0;
    int64_t row = 0;

    bool operator<(const Key& other) const {
      return std::tie(scale, col, row) < std::tie(other.scale, other.col, other.row);
    }
  };

  explicit SheetCache(int64_t most_bytes) : most_bytes_(most_bytes) {}

  // `make` runs without the lock, so two threads may both make a sheet. It must give the same one.
  std::shared_ptr<const Sheet> Get(const Key& key, const std::function<Sheet()>& make);

  // Drops what is past the new bound. Sheets that are in use last as long as that does.
  void SetMostBytes(int64_t most_bytes);

  int64_t most_bytes() const;
  int64_t bytes() const;

 private:
  struct Entry {
    Key key;
    std::shared_ptr<const Sheet> sheet;
  };

  std::shared_ptr<const Sheet> Find(const Key& key);
  void Evict();

  mutable std::mutex mutex_;
  int64_t most_bytes_;
  std::list<Entry> entries_;  // the last used first
  std::map<Key, std::list<Entry>::iterator> index_;
  int64_t bytes_ = 0;
};

}  // namespace groundlock
