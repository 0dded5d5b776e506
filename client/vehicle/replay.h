// Runs inputs through the live layer in their own time: on one thread, as fast as it can, and with
// the same result every time.
#pragma once

#include <functional>
#include <optional>

#include "groundlock/client/vehicle/black_box.h"

namespace groundlock::vehicle {

struct ReplayTiming {
  double rate_hz = 50;  // at which a planner asks for the pose
  // From a frame's stamp to its answer. A frame that a newer one overtakes meanwhile is dropped. A
  // black box has its own timing.
  double delay_s = 0;
};

// Each is optional.
struct ReplayObserver {
  // While the pose is withdrawn, ticks that no input lies between may be left out.
  std::function<void(Stamp, const std::optional<LivePose>&)> tick;
  std::function<void(const CameraFrame&, const absl::StatusOr<sdk::TrackAnswer>&)> answer;
  std::function<void(const LiveEvent&)> event;
};

// How a black box's own answers compare with those of its replay.
struct Agreement {
  int64_t answers = 0;
  int64_t same_mode = 0;
  double most_apart_m = 0;
  std::string recorded_map;  // its version, where that is not the replay's
};

// Not thread-safe. Give it either inputs or records. All must be valid.
class Replay {
 public:
  Replay(Backend backend, const Options& options, const ReplayTiming& timing,
         ReplayObserver observer);

  // It arrives at its stamp, or with the input before if that is later.
  void Add(const Input& input);
  // The first must be a checkpoint, whose options then hold, but for `search.explain`.
  void Add(const Record& record);
  // Ticks up to the last input, and ends the search under way.
  void Finish();

  // As of the last input.
  Diagnostics Diagnose() const { return navigator_.Diagnose(clock_.value_or(0)); }
  const Agreement& agreement() const { return agreement_; }

 private:
  struct Pending {
    CameraFrame frame;
    absl::StatusOr<sdk::TrackAnswer> answer;
    Stamp due = 0;
  };

  void TickUntil(Stamp stamp);
  void SkipTo(Stamp stamp);
  void Apply(const Input& input);
  void BeginSearch();
  void EndSearch();
  void Compare(const SearchEnded& recorded, Pending& pending);
  void ReportEvents();

  Backend backend_;
  ReplayTiming timing_;
  ReplayObserver observer_;
  Navigator navigator_;
  Searcher searcher_;
  bool restored_ = false;
  std::optional<Stamp> clock_;
  Stamp first_tick_ = 0;
  int64_t ticks_ = 0;
  std::optional<Pending> pending_;
  Agreement agreement_;
};

}  // namespace groundlock::vehicle
