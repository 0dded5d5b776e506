#include "groundlock/server/maps/reload_room.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "groundlock/server/limits.h"

namespace groundlock::server {

absl::Status ReloadRoom::Admit(int64_t new_map, int64_t new_cache, int64_t decoding) const {
  const int64_t left =
      static_cast<int64_t>(kMostShareInReload * static_cast<double>(budget)) - resident;
  int64_t needed = new_map + decoding;
  if (new_map > old_map) {
    needed = std::max({needed, new_map + old_decoding, new_map + new_cache - old_map - old_cache});
  }
  if (needed <= left) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrFormat(
      "the new version needs %d MiB beside the old, and the memory budget has %d MiB left; restart "
      "the server with it, or give it more memory with --memory-mib",
      needed / kMiB + 1, std::max<int64_t>(left, 0) / kMiB));
}

}  // namespace groundlock::server
