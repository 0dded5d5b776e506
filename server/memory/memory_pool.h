// Counts the memory that requests hold, so that one is refused before it allocates. Large requests
// cannot take the last of it, so they do not shut out ordinary ones.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

#include "groundlock/server/limits.h"

namespace groundlock::server {

// Thread-safe.
class MemoryPool {
 public:
  enum class Size { kOrdinary, kLarge };

  // Gives its bytes back when it goes. The pool must outlive it.
  class Lease {
   public:
    Lease(Lease&& other) noexcept : pool_(other.pool_), bytes_(std::exchange(other.bytes_, 0)) {}
    Lease& operator=(Lease&& other) noexcept {
      std::swap(pool_, other.pool_);
      std::swap(bytes_, other.bytes_);
      return *this;
    }
    ~Lease() { ShrinkTo(0); }

    void ShrinkTo(int64_t bytes) {
      if (bytes < bytes_) pool_->leased_ -= std::exchange(bytes_, bytes) - bytes;
    }

   private:
    friend class MemoryPool;

    Lease(MemoryPool* pool, int64_t bytes) : pool_(pool), bytes_(bytes) {}

    MemoryPool* pool_;
    int64_t bytes_;
  };

  explicit MemoryPool(int64_t bytes) : bytes_(bytes) {}

  // None when there is no room now.
  std::optional<Lease> Take(int64_t bytes, Size size) {
    if (size == Size::kLarge && critical_) return std::nullopt;
    const int64_t most = size == Size::kLarge ? most_bytes() : bytes_;
    for (int64_t leased = leased_; leased + bytes <= most;) {
      if (leased_.compare_exchange_weak(leased, leased + bytes)) return Lease(this, bytes);
    }
    return std::nullopt;
  }

  // Of a large request.
  int64_t most_bytes() const { return bytes_ - std::max(bytes_ / 8, 40 * kMiB); }
  int64_t leased_bytes() const { return leased_; }

  // Leases rest on estimates. While the process is near its budget all the same, large requests are
  // refused, and those that are running stop.
  void set_critical(bool critical) { critical_ = critical; }
  bool critical() const { return critical_; }

 private:
  const int64_t bytes_;
  std::atomic<int64_t> leased_ = 0;
  std::atomic<bool> critical_ = false;
};

}  // namespace groundlock::server
