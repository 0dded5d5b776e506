// Everything at /metrics. All series exist from the start, so that a rate sees the first event, and
// no label comes from a client's text.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/core/tracking/track_state.h"
#include "groundlock/proto/address.h"
#include "groundlock/server/maps/map_catalog.h"
#include "groundlock/server/scheduling/scheduler.h"

namespace groundlock::v1 {
class Timing;
}

namespace groundlock::server {

enum class Rpc { kLocalize, kTrack, kRankSections, kListMaps };

// The scheduler counts its own refusals.
enum class Refusal { kOverBudget, kTooLarge, kTooManyStreams };

// Thread-safe.
class Metrics {
 public:
  // Both are read at each scrape, and must outlive it.
  Metrics(const MapCatalog& maps, const Scheduler& scheduler);
  ~Metrics();

  // Serves /metrics until the process ends. Returns the port, which the system picks when it is 0.
  absl::StatusOr<int> Listen(const Address& numeric);

  void CallStarted(Rpc rpc);
  void MessageReceived(Rpc rpc);
  void MessageSent(Rpc rpc);
  void CallHandled(Rpc rpc, absl::StatusCode code, double seconds);

  void ObserveAnswer(Rpc rpc, const v1::Timing& timing);
  void CountResult(FixStatus status, Method method);
  void CountTrackFrame(TrackMode mode);
  void CountRefusal(Refusal refusal);

  // A map's first load makes its series, and is not counted as a reload.
  void MapLoaded(const std::string& name);
  void MapReloaded(const std::string& name, bool ok);

 private:
  struct Series;

  std::unique_ptr<Series> series_;
};

}  // namespace groundlock::server
