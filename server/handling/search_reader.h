// Reads and checks the parts of a request that say where and how to search.
#pragma once

#include <optional>

#include "absl/status/status.h"
#include "groundlock/core/tracking/tracker.h"
#include "groundlock/server/maps/map_catalog.h"
#include "groundlock/v1/localizer.pb.h"

namespace groundlock::server {

// Fills in all of `query` but its views.
absl::Status ReadSearch(const v1::LocalizeRequest& request, const ServedMap& map, Query& query);

// Fills in all of `frame` but its views. `state` comes in as the stream has it, and is set when
// this succeeds.
absl::Status ReadStep(const v1::TrackRequest& request, const ServedMap& map,
                      std::optional<TrackState>& state, TrackFrame& frame);

}  // namespace groundlock::server
