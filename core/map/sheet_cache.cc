#include "groundlock/core/map/sheet_cache.h"

namespace groundlock {
namespace {

// With its nodes, so that empty sheets are bounded too.
int64_t BytesOf(const SheetCache::Sheet& sheet) { return std::ssize(sheet) + 256; }

}  // namespace

std::shared_ptr<const SheetCache::Sheet> SheetCache::Find(const Key& key) {
  const std::lock_guard lock(mutex_);
  const auto found = index_.find(key);
  if (found == index_.end()) return nullptr;
  entries_.splice(entries_.begin(), entries_, found->second);
  return found->second->sheet;
}

std::shared_ptr<const SheetCache::Sheet> SheetCache::Get(const Key& key,
                                                         const std::function<Sheet()>& make) {
  if (std::shared_ptr<const Sheet> kept = Find(key)) return kept;
  auto sheet = std::make_shared<const Sheet>(make());
  const std::lock_guard lock(mutex_);
  if (index_.contains(key)) return sheet;
  index_[key] = entries_.insert(entries_.begin(), {key, sheet});
  for (bytes_ += BytesOf(*sheet); bytes_ > most_bytes_; entries_.pop_back()) {
    bytes_ -= BytesOf(*entries_.back().sheet);
    index_.erase(entries_.back().key);
  }
  return sheet;
}

void SheetCache::Clear() {
  const std::lock_guard lock(mutex_);
  index_.clear();
  entries_.clear();
  bytes_ = 0;
}

int64_t SheetCache::bytes() const {
  const std::lock_guard lock(mutex_);
  return bytes_;
}

}  // namespace groundlock
