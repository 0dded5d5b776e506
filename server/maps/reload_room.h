// Whether the memory budget has room for a new version of a map.
#pragma once

#include <cstdint>

#include "absl/status/status.h"

namespace groundlock::server {

// Of the memory budget, which a reload may take the process to. The rest is for what is not
// counted.
constexpr double kMostShareInReload = 0.95;

// The process as a reload begins, in bytes.
struct ReloadRoom {
  // The new version must fit beside the old, with its decoders. One that is larger must also fit
  // with its cache full, and leave room to go back, or a mistaken reload could not be undone.
  absl::Status Admit(int64_t new_map, int64_t new_cache, int64_t decoding = 0) const;

  int64_t budget = 0;
  int64_t resident = 0;
  int64_t old_map = 0;
  int64_t old_cache = 0;  // what it holds now
  int64_t old_decoding = 0;
};

}  // namespace groundlock::server
