// The last minutes of all that a Navigator was told, in order, with its whole state every few
// seconds. A search begins whenever it can, so from any of those checkpoints the records lead to
// the same searches and the same poses.
#pragma once

#include <deque>
#include <memory>
#include <string>
#include <variant>

#include "groundlock/client/vehicle/navigator.h"

namespace groundlock::vehicle {

// Taken between two searches.
using SavedState = std::shared_ptr<const NavigatorState>;

// A replay repeats a failure, and compares its own answer with the rest.
struct SearchEnded {
  static SearchEnded Of(const absl::StatusOr<sdk::TrackAnswer>& answer);

  absl::StatusCode code = absl::StatusCode::kOk;
  std::string text;  // the error's message, or the version of the map that answered
  TrackMode mode = TrackMode::kLost;
  std::optional<Pose> pose;
};

struct Record {
  using Content = std::variant<SavedState, Input, SearchEnded>;

  Stamp time = 0;   // the navigator's Now() after it
  Stamp asked = 0;  // its state's, before it
  Content content;
};

// Not thread-safe.
class BlackBox {
 public:
  explicit BlackBox(const Storage& storage);

  void Add(Record record);
  bool WantsCheckpoint() const;

  // From the oldest checkpoint on. They share the tiles with the box.
  std::vector<Record> Records() const;

 private:
  Stamp span_;
  int64_t most_bytes_;
  std::deque<Record> records_;
  int64_t bytes_ = 0;
  std::optional<Stamp> last_checkpoint_;
  int64_t bytes_since_checkpoint_ = 0;
};

}  // namespace groundlock::vehicle
