// Makes a track's requests, one at a time, from frames, odometry and GNSS as they come.
//
// Each request leads from the last frame that was answered to the newest that can be searched. So a
// frame that is dropped, or whose search fails, leaves no trace in the track.
#pragma once

#include <deque>
#include <optional>

#include "groundlock/client/sdk/answers.h"
#include "groundlock/client/vehicle/odometry_history.h"

namespace groundlock::vehicle {

// A moment that a request starts or ends at.
struct Station {
  Stamp time = 0;
  std::optional<Waypoint> odometry;  // none while that is lost
};

struct Search {
  CameraFrame frame;          // with the stamp that it came with
  sdk::TrackStart start;      // all that the track knows before it
  bool restarts = false;      // `start` is not where the search before ended
  sdk::TrackRequest request;  // without the views, which `frame` has
};

// The stamps of the inputs that it holds are on the odometry's time line.
struct TrackFeed {
  // Each of these three returns how many frames it drops.
  int Add(const CameraFrame& frame);
  int Forget();  // whatever waits, when its stamps are in doubt
  int Begin(const OdometryHistory& odometry, const Options& options, std::optional<Search>& search);

  void Add(const GnssSample& sample);
  void Restart(const InitialPose& pose, const OdometryHistory& odometry, const Options& options);

  // Ends the search under way, and returns its frame's station. None for an error, or when the
  // track has been restarted meanwhile.
  std::optional<Station> End(const absl::StatusOr<sdk::TrackAnswer>& answer);

  bool has_start() const {
    return start.state || !std::holds_alternative<std::monostate>(start.prior);
  }

  std::deque<CameraFrame> frames;  // in the order in which they came
  std::deque<GnssSample> gnss;
  Stamp frames_after = -1;  // earlier ones are too late
  Stamp gnss_after = -1;

  sdk::TrackStart start;
  bool restarts = true;
  bool is_guess = false;        // it comes from a given or a saved pose, and has had no fix
  std::optional<Station> base;  // where `start` holds; none until there is odometry
  // The heading there, counter-clockwise from the map's x and from true east, once it is known.
  std::optional<double> map_yaw;
  std::optional<double> earth_yaw;

  struct UnderWay {
    Station station;
    Stamp gnss_time = -1;
    std::optional<sdk::Gnss> gnss;
    bool obsolete = false;
  };
  std::optional<UnderWay> under_way;
};

}  // namespace groundlock::vehicle
