#include "groundlock/core/io/clouds/lzf_reader.h"

namespace groundlock {

// A run's first byte is 000LLLLL for L + 1 literal bytes, or else LLLDDDDD for a copy of L + 2
// earlier ones. A length of 7 is extended by the next byte, and the last completes the distance.
bool LzfReader::StartRun() {
  const char* first = packed_.Take(1);
  if (first == nullptr) return false;
  const size_t control = static_cast<uint8_t>(*first);
  const size_t length = control >> 5;
  if (length == 0) {
    run_left_ = control + 1;
    distance_ = 0;
    return true;
  }
  const bool extended = length == 7;
  const char* rest = packed_.Take(extended ? 2 : 1);
  if (rest == nullptr) return false;
  run_left_ = length + 2 + (extended ? static_cast<uint8_t>(rest[0]) : 0);
  distance_ = ((control & 31) << 8) + static_cast<uint8_t>(rest[extended ? 1 : 0]) + 1;
  return distance_ <= expanded_;
}

bool LzfReader::Read(uint64_t count, char* out) {
  for (uint64_t i = 0; i < count; ++i) {
    if (run_left_ == 0 && !StartRun()) return false;
    --run_left_;
    const char* byte =
        distance_ == 0 ? packed_.Take(1) : &window_[(expanded_ - distance_) % window_.size()];
    if (byte == nullptr) return false;
    if (out != nullptr) out[i] = *byte;
    window_[expanded_++ % window_.size()] = *byte;
  }
  return true;
}

}  // namespace groundlock
