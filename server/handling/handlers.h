// What each call means, apart from gRPC and threads: convert, call the core, convert back.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/core/engine/tiler_cache.h"
#include "groundlock/core/tracking/tracker.h"
#include "groundlock/server/limits.h"
#include "groundlock/server/maps/map_catalog.h"
#include "groundlock/server/metrics/metrics.h"
#include "groundlock/server/scheduling/cost_model.h"
#include "groundlock/v1/localizer.pb.h"

namespace groundlock::server {

// A request that has passed the quick checks. Making one takes microseconds, so that refusing it is
// cheap. It borrows the request, and `run` fills in the response but for its total and queue times.
struct Plan {
  Work work;
  std::function<absl::Status(const Checkpoint&)> run;
  // Memory beyond the request's own: what the plan holds, and about the most that `run` adds.
  int64_t waiting_bytes = 0;
  int64_t work_bytes = 0;
};

// What a Track stream keeps from one request to the next.
struct TrackMemory {
  std::string map;
  std::optional<TrackState> state;
};

// Thread-safe.
class Handlers {
 public:
  // `maps` and `metrics` must outlive it.
  Handlers(const MapCatalog& maps, const Limits& limits, Metrics& metrics)
      : maps_(maps), limits_(limits), metrics_(metrics) {}

  const Limits& limits() const { return limits_; }

  absl::StatusOr<Plan> Localize(const v1::LocalizeRequest& request, v1::LocalizeResponse& response);
  // The plan borrows `memory` too, and moves it on to this frame.
  absl::StatusOr<Plan> Track(const v1::TrackRequest& request, TrackMemory& memory,
                             v1::TrackResponse& response);
  absl::StatusOr<Plan> RankSections(const v1::RankSectionsRequest& request,
                                    v1::RankSectionsResponse& response);
  v1::ListMapsResponse ListMaps() const;

 private:
  // `remedy` says how to ask for less.
  absl::Status CheckBudget(const Work& work, const char* remedy) const;

  const MapCatalog& maps_;
  const Limits limits_;
  Metrics& metrics_;
  TilerCache tilers_{limits_.tiler_cache_bytes};
};

}  // namespace groundlock::server
