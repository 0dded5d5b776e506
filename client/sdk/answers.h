// What a vehicle gets back.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "groundlock/core/scoring/sections.h"
#include "groundlock/core/search/localization.h"
#include "groundlock/core/tracking/track_state.h"

namespace groundlock::sdk {

struct MapId {
  std::string name;
  std::string version;  // equal maps have equal versions, on any replica
};

// In seconds. Localization::times has the stages of the search.
struct ServerTimes {
  double total = 0;  // all of the server's time for the call
  double queue = 0;
  double tile = 0;
};

struct Answer {
  Localization localization;
  // On a georeferenced map, the estimate and each of the candidates on the Earth.
  std::optional<GeoPose> geo_pose;
  std::vector<GeoPose> candidate_geo_poses;
  MapId map;
  ServerTimes times;
};

// The estimate is the filtered pose and the candidates are the hypotheses, as in TrackUpdate.
struct TrackAnswer : Answer {
  TrackMode mode = TrackMode::kLost;
  TrackState state;  // for TrackStart::state, to go on in another session
  // What this frame alone says, for those who fuse it themselves. None for a frame without views.
  std::optional<Localization> measurement;
};

struct RankAnswer {
  SectionRanking ranking;
  ServerTimes times;
};

struct MapInfo {
  MapId id;
  std::string crs;  // empty for a local frame
  double resolution_m = 0;
  double west = 0;  // the raster's outer edges, in metres
  double south = 0;
  double east = 0;
  double north = 0;
  int64_t covered_cells = 0;
  int64_t memory_bytes = 0;
  bool has_deviation = false;
  bool georeferenced = false;  // whether it takes and gives a GeoPose
  int64_t loaded_unix_s = 0;
};

// The most that the server takes; groundlock/v1/localizer.proto explains each.
struct ServerLimits {
  int64_t max_message_bytes = 0;
  int max_views = 0;
  int max_sections = 0;
  int max_candidates = 0;
  int max_bins = 0;
  int max_tiles = 0;
  int64_t max_frame_pixels = 0;
  double max_window_m = 0;
  double max_work_s = 0;
  int max_streams = 0;
  double stream_idle_s = 0;
};

struct MapList {
  std::vector<MapInfo> maps;  // by name
  ServerLimits limits;
  std::string server_version;
};

}  // namespace groundlock::sdk
