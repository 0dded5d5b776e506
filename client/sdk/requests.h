// What a vehicle sends.
#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "groundlock/core/geometry/image.h"
#include "groundlock/core/scoring/sections.h"
#include "groundlock/core/search/query.h"
#include "groundlock/core/tracking/track_state.h"

namespace groundlock::sdk {

// A frame for the server to tile. Tiling it here, with a Tiler, sends about a tenth of the bytes.
// The pixels are borrowed until the call that takes the request returns.
struct RawView {
  Camera camera;
  ImageView frame;
  std::optional<ImageView> mask;  // mono8; zero where the frame does not show road
  std::optional<TileGrid> grid;   // none for DefaultGrid(camera)
};

// Asks for a search of the whole map over all headings.
struct WholeMap {};

// Where to search. Leaving it unset is an error, so that a slow search never happens by accident.
using Prior = std::variant<std::monostate, Pose, GeoPose, WholeMap>;

struct LocalizeRequest {
  std::vector<View> views;
  Prior prior;
  Window window;
  SearchOptions options;
  std::vector<RawView> raw_views;  // in errors and answers, these count on from `views`
};

struct RankRequest {
  View capture;
  std::vector<Section> sections;
  ScoreOptions options;
};

// Where a track begins. It needs no prior when its first request has a receiver's position.
struct TrackStart {
  Prior prior;
  Window window;
  std::optional<TrackState> state;  // from an earlier answer; it takes the place of the prior
};

// A receiver's position of the vehicle origin. A GeoPose's heading is not used.
struct Gnss {
  std::variant<Point, GeoPose> position;
  double sigma_m = 0;  // on each axis, as the receiver states it
};

struct TrackRequest {
  Odometry odometry;        // since the request before; no motion for the first
  std::vector<View> views;  // none coasts on odometry
  SearchOptions options;
  std::vector<RawView> raw_views;
  std::optional<double> time_s;  // of the views, on any clock that the whole track uses
  std::optional<Gnss> gnss;
};

}  // namespace groundlock::sdk
