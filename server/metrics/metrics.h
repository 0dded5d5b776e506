// Everything at /metrics. All series exist from the start, so that a rate sees the first event, and
// no label comes from a client's text.
#pragma once

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "groundlock/core/tracking/track_state.h"
#include "groundlock/server/limits.h"
#include "groundlock/server/maps/map_catalog.h"
#include "groundlock/server/scheduling/scheduler.h"

namespace groundlock::v1 {
class Timing;
}

namespace groundlock::server {

enum class Rpc { kLocalize, kTrack, kRankSections, kListMaps };

// Thread-safe.
class Metrics {
 public:
  // Both are read at each scrape, and must outlive it.
  Metrics(const MapCatalog& maps, const Scheduler& scheduler);
  ~Metrics();

  // In Prometheus's text format.
  std::string Scrape();

  void CallStarted(Rpc rpc);
  void MessageReceived(Rpc rpc, int64_t bytes);
  void MessageSent(Rpc rpc);
  void CallHandled(Rpc rpc, absl::StatusCode code, double seconds);

  void ObserveAnswer(Rpc rpc, const v1::Timing& timing);
  void CountResult(const Localization& answer, Method method);
  void CountTrackFrame(TrackMode mode);
  void CountRefusal(Refusal refusal);

  // A map's first load makes its series, and is not counted as a reload.
  void MapLoaded(const std::string& name);
  void MapReloaded(const std::string& name, bool ok);

  // These make their series, which a server without TLS does not have.
  void CertificateExpires(const char* file, int64_t unix_s);
  void CertificatesReloaded(bool ok);

  void SetMemoryBudget(int64_t bytes);

 private:
  struct Series;

  std::unique_ptr<Series> series_;
};

}  // namespace groundlock::server
