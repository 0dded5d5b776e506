#include "groundlock/core/map/sheet_cache.h"

namespace groundlock {
namespace {

// With its nodes, so that empty sheets are bounded too.
int64_t BytesOf(const Sheet& sheet) { return sheet.bytes() + 256; }

}  // namespace

std::shared_ptr<const Sheet> SheetCache::Find(const Key& key) {
  const std::lock_guard lock(mutex_);
  const auto found = index_.find(key);
  if (found == index_.end()) return nullptr;
  entries_.splice(entries_.begin(), entries_, found->second);
  return found->second->sheet;
}

std::shared_ptr<const Sheet> SheetCache::Get(const Key& key, const std::function<Sheet()>& make) {
  if (std::shared_ptr<const Sheet> kept = Find(key)) return kept;
  auto sheet = std::make_shared<const Sheet>(make());
  const std::lock_guard lock(mutex_);
  if (index_.contains(key)) return sheet;
  index_[key] = entries_.insert(entries_.begin(), {key, sheet});
  bytes_ += BytesOf(*sheet);
  Evict();
  return sheet;
}

void SheetCache::Evict() {
  for (; bytes_ > most_bytes_ && !entries_.empty(); entries_.pop_back()) {
    bytes_ -= BytesOf(*entries_.back().sheet);
    index_.erase(entries_.back().key);
  }
}

void SheetCache::SetMostBytes(int64_t most_bytes) {
  const std::lock_guard lock(mutex_);
  most_bytes_ = most_bytes;
  Evict();
}

int64_t SheetCache::most_bytes() const {
  const std::lock_guard lock(mutex_);
  return most_bytes_;
}

int64_t SheetCache::bytes() const {
  const std::lock_guard lock(mutex_);
  return bytes_;
}

}  // namespace groundlock
