// The live layer as a state machine, with no thread, no clock and no file in it. The same calls in
// the same order give the same poses, which is what lets a Replay repeat what a Localizer did.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "groundlock/client/vehicle/backend.h"
#include "groundlock/client/vehicle/carried_pose.h"
#include "groundlock/client/vehicle/track_feed.h"

namespace groundlock::vehicle {

struct Incident {
  Stamp time = 0;
  std::string text;
};

// What the diagnostics are made from. Times are on the odometry's time line.
struct Health {
  Counters counters;
  std::optional<Stamp> last_frame;
  double camera_ran_s = 0;   // since the newest odometry
  std::string search_error;  // empty when the last search gave an answer
  std::string no_fix;        // why that was no fix, if it was none
  std::optional<Incident> clock_step;
  std::optional<Incident> odometry_break;
  std::optional<Incident> gnss_refusal;
};

struct NavigatorState {
  Options options;
  OdometryHistory odometry;
  TrackFeed feed;
  CarriedPose carried;
  Health health;
  Stamp asked = 0;  // the latest time for which a pose was given out
};

// Not thread-safe. Each call takes microseconds.
class Navigator {
 public:
  // The options, and all inputs, must be valid.
  explicit Navigator(NavigatorState state);

  void Add(const Input& input);

  // None while a search is under way, or no frame is ready. Follow each with EndSearch.
  std::optional<Search> BeginSearch();
  void EndSearch(const absl::StatusOr<sdk::TrackAnswer>& answer);

  std::optional<LivePose> PoseNow(Stamp now);
  std::optional<LivePose> PoseAt(Stamp stamp);
  std::optional<LivePose> Latest();
  Diagnostics Diagnose(Stamp now) const;
  std::vector<LiveEvent> TakeEvents() { return std::exchange(events_, {}); }

  // Has corrections start no earlier than `time`, as if a pose had been given out for it.
  void Reach(Stamp time) { state_.asked = std::max(state_.asked, time); }
  // The present, as far as the layer can know it, on the odometry's time line.
  Stamp Now() const;
  const NavigatorState& state() const { return state_; }

 private:
  void Take(CameraFrame frame);
  void Take(const OdometrySample& sample);
  void Take(GnssSample sample);
  void Take(InitialPose pose);
  void StartOver(const Waypoint& before, bool clock_stepped, Stamp step);
  bool DoubtsStamps() const;
  void Adopt(const sdk::TrackAnswer& answer, const Waypoint& at);
  void Lose(const std::string& why);
  std::optional<LivePose> Carry(Stamp time) const;

  NavigatorState state_;
  double sigmas_;  // at the options' risk
  std::vector<LiveEvent> events_;
};

// Runs searches on a Backend, over one track for as long as each goes on from the one before.
class Searcher {
 public:
  Searcher(Backend backend, const Options& options);

  absl::StatusOr<sdk::TrackAnswer> Run(Search search);

 private:
  Backend backend_;
  sdk::CallOptions call_;
  sdk::TrackUpdater track_;
};

}  // namespace groundlock::vehicle
