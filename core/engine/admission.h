// From a request as its caller gives it to what the search takes, within the limits. The server
// reads its messages into these, and sdk::Engine its structs, so both refuse the same requests in
// the same words.
#pragma once

#include <optional>
#include <string>
#include <variant>

#include "groundlock/core/io/maps/map_reader.h"
#include "groundlock/core/tracking/tracker.h"

namespace groundlock {

constexpr char kNarrowTheSearch[] =
    "give a prior, narrow window.x_m, window.y_m or window.yaw_rad, or leave out "
    "options.exhaustive";

// At most one of the first three is set.
struct GivenPrior {
  std::optional<Pose> on_map;
  std::optional<GeoPose> on_earth;
  bool whole_map = false;
  Window window;

  bool is_pose() const { return on_map || on_earth; }
};

struct GivenGnss {
  std::variant<Point, GeoPose> position;
  double sigma_m = 0;
};

// Borrows the map and its name.
class Admission {
 public:
  Admission(const LoadedMap& map, const std::string& name) : map_(map), name_(name) {}

  // Sets the query's prior and window.
  absl::Status Place(const GivenPrior& prior, Query& query) const;

  // Sets the frame's odometry, time and receiver.
  absl::Status Step(const Odometry& odometry, const std::optional<double>& time_s,
                    const std::optional<GivenGnss>& gnss, TrackFrame& frame) const;

  // A track that starts with `frame`, which needs no prior if it has a receiver's position.
  absl::StatusOr<TrackState> Start(const GivenPrior& prior, const TrackFrame& frame) const;

 private:
  absl::StatusOr<Pose> ToMap(const std::string& field, const GeoPose& pose,
                             const std::string& instead) const;

  const LoadedMap& map_;
  const std::string& name_;
};

// RESOURCE_EXHAUSTED past the budget. `remedy` says how to ask for less.
absl::Status CheckWork(double work_s, double max_work_s, const char* remedy);

// For TrackFrame::most_work_s, in a frame without a prior of its own. A lost track widens its own
// window. Were that refused, the state would never move on, and every later frame would be too.
double MostWorkOfFrame(double max_work_s, double tiling_s, const std::optional<double>& timeout_s);

}  // namespace groundlock
