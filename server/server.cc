#include "groundlock/server/server.h"
#include "groundlock/core/map/sheet_cache.h"

#include <malloc.h>

#include <cstdlib>
#include <thread>
#include <utility>

#include "absl/strings/str_format.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/server/handling/handlers.h"
#include "groundlock/server/log.h"
#include "groundlock/server/maps/map_loader.h"
#include "groundlock/server/memory/budget.h"
#include "groundlock/server/memory/memory_watch.h"
#include "groundlock/server/metrics/metrics_server.h"
#include "groundlock/server/process/signals.h"
#include "groundlock/server/rpc/call_registry.h"
#include "groundlock/server/rpc/listener.h"
#include "groundlock/server/tls/certificate_watch.h"

namespace groundlock::server {
namespace {

constexpr double kTendingInterval = 0.25;  // seconds
constexpr double kTrimInterval = 5;

// A read cannot be interrupted and may take minutes. It only reads, so nothing is lost.
[[noreturn]] void ExitDuringRead() {
  Log(Severity::kInfo, "stopped while loading a map or a certificate");
  std::_Exit(EXIT_SUCCESS);
}

// How the process's descriptors are shared, so that a crowd of clients leaves some for a scrape and
// for a mosaic's files.
struct Descriptors {
  int all = RaiseDescriptorLimit();
  int for_metrics = std::clamp(all / 8, 2, 256);
  int for_calls = all - for_metrics - std::min(all / 2, 160);
};

// The parts that are sized by what the maps have left of the memory budget.
struct Serving {
  Serving(const Limits& limits, int64_t budget, const MapCatalog& maps, Scheduler& scheduler,
          Metrics& metrics)
      : handlers(maps, limits, metrics),
        calls(limits.max_streams, /*max_watches=*/limits.max_connections),
        intake(limits, BytesReceived, [&metrics](Refusal why) { metrics.CountRefusal(why); }),
        memory(limits.request_bytes),
        backend{handlers, scheduler, metrics, calls, intake, memory},
        memory_watch(WatchMemory(budget, intake, memory)) {}

  Handlers handlers;
  CallRegistry calls;
  Intake intake;
  MemoryPool memory;
  const Backend backend;
  std::jthread memory_watch;
};

class Server {
 public:
  Server(const ServerOptions& options, std::vector<MapFile> files)
      : options_(options),
        loader_(std::move(files), {options.map_read, options.reload_stall_s, options.memory_budget},
                maps_, metrics_) {}

  absl::Status Start() {
    absl::StatusOr<Port> port = Bind(options_.address, /*dual_stack=*/true);
    GROUNDLOCK_RETURN_IF_ERROR(port.status());
    absl::StatusOr<Port> metrics_port = Bind(options_.metrics_address, /*dual_stack=*/false);
    GROUNDLOCK_RETURN_IF_ERROR(metrics_port.status());
    const std::string where =
        absl::StrFormat("serving on %s, metrics on http://%s/metrics", port->address.ToString(),
                        metrics_port->address.ToString());
    GROUNDLOCK_RETURN_IF_ERROR(LoadCertificates());
    metrics_.SetMemoryBudget(options_.memory_budget);
    absl::StatusOr<MetricsServer> metrics_server =
        ServeMetrics(metrics_, *std::move(metrics_port), descriptors_.for_metrics);
    GROUNDLOCK_RETURN_IF_ERROR(metrics_server.status());
    metrics_server_ = *std::move(metrics_server);

    const absl::Status loaded = loader_.LoadAll(PollSignals);
    if (absl::IsCancelled(loaded)) ExitDuringRead();
    GROUNDLOCK_RETURN_IF_ERROR(loaded);

    GROUNDLOCK_RETURN_IF_ERROR(Listen(*std::move(port)));
    Log(Severity::kInfo,
        absl::StrFormat("%s, %d scoring threads, %s", where, scheduler_.threads(), Security()));
    return absl::OkStatus();
  }

  void RunUntilStopped() {
    Clock::time_point tended_at = Clock::now();
    while (PollSignals()) {
      const bool reload = TakeReloadSignal();
      if (certificates_) certificates_->Poll(reload);
      loader_.PollReload(reload);
      if (SecondsSince(tended_at) > kTendingInterval) {
        listener_->Tend();
        TrimUnderOverload();
        tended_at = Clock::now();
      }
    }
    Stop();
    if (running_file_reads > 0) ExitDuringRead();
    Log(Severity::kInfo, "stopped");
  }

 private:
  absl::Status LoadCertificates() {
    if (options_.tls.empty()) return absl::OkStatus();
    absl::StatusOr<Certificates> read = ReadCertificates(options_.tls);
    if (!read.ok()) return read.status();
    certificates_.emplace(options_.tls, *std::move(read), options_.reload_stall_s, metrics_);
    return absl::OkStatus();
  }

  absl::Status Listen(Port port) {
    Listener::Options listen{LimitsWithinBudget(), options_.max_connection_age_s};
    if (certificates_) listen.certificates = [this] { return certificates_->current(); };
    const Serving& serving =
        serving_.emplace(listen.limits, options_.memory_budget, maps_, scheduler_, metrics_);
    auto listener = Listener::Start(std::move(port), listen, serving.backend);
    if (!listener.ok()) return listener.status();
    listener_ = *std::move(listener);
    return absl::OkStatus();
  }

  Limits LimitsWithinBudget() const {
    int64_t largest_map = 0;
    int64_t caches = 0;  // once they are full
    for (const auto& map : maps_.All()) {
      largest_map = std::max<int64_t>(largest_map, map->loaded.map.memory_bytes());
      caches += map->loaded.map.cache().most_bytes();
    }
    const int64_t budget = options_.memory_budget;
    const int64_t resident = ResidentBytes() + caches;
    const int64_t for_calls = BytesForCalls(budget, resident, largest_map);
    Limits limits = ShareOut(for_calls, options_.limits);
    limits.max_connections = std::min(limits.max_connections, descriptors_.for_calls);
    Log(Severity::kInfo, absl::StrFormat("memory budget %d MiB, of which %d are in use or set "
                                         "aside for maps: up to %d connections, and "
                                         "messages of up to %d MiB",
                                         budget / kMiB, resident / kMiB, limits.max_connections,
                                         limits.max_message_bytes / kMiB));
    if (const int64_t wanted = resident + largest_map + for_calls; wanted > budget) {
      Log(Severity::kWarning,
          absl::StrFormat("the memory budget is short: calls and a reload may need %d MiB in all",
                          wanted / kMiB + 1));
    }
    return limits;
  }

  // Each thread's heap keeps the most that it ever held, and bursts of requests raise that in turn.
  void TrimUnderOverload() {
    if (SecondsSince(trimmed_at_) < kTrimInterval) return;
    trimmed_at_ = Clock::now();
    const QueueStats stats = scheduler_.stats();
    const int64_t refused = stats.refused_full + stats.refused_deadline;
    if (std::exchange(refused_, refused) != refused) malloc_trim(0);
  }

  void Stop() {
    listener_->AnnounceStop();
    Log(Severity::kInfo, "stopping: health is NOT_SERVING, and calls in flight will finish");
    std::this_thread::sleep_until(FromNow(options_.drain_s));
    if (!listener_->Stop(options_.grace_s)) {
      Log(Severity::kWarning,
          absl::StrFormat("cancelled the calls that were still open after %g s", options_.grace_s));
    }
  }

  const char* Security() const {
    if (options_.tls.empty()) return "no TLS";
    return options_.tls.client_ca.empty() ? "TLS" : "mutual TLS";
  }

  const ServerOptions& options_;
  const Descriptors descriptors_;
  MapCatalog maps_;
  Scheduler scheduler_{options_.queue};
  Metrics metrics_{maps_, scheduler_};
  MetricsServer metrics_server_;
  MapLoader loader_;
  std::optional<CertificateWatch> certificates_;
  std::optional<Serving> serving_;
  std::unique_ptr<Listener> listener_;
  Clock::time_point trimmed_at_ = Clock::now();
  int64_t refused_ = 0;  // until then
};

}  // namespace

absl::Status Serve(const ServerOptions& options) {
  absl::StatusOr<std::vector<MapFile>> files = ParseMapFlags(options.maps);
  GROUNDLOCK_RETURN_IF_ERROR(files.status());
  const MapReadOptions& read = options.map_read;
  if (files->size() > 1 && (!read.crs.empty() || read.resolution || read.origin)) {
    return absl::InvalidArgumentError(
        "--map-crs, --map-resolution and --map-origin would override every one of these maps; "
        "give them to `groundlock map import` for the map that needs them");
  }
  Server server(options, *std::move(files));
  GROUNDLOCK_RETURN_IF_ERROR(server.Start());
  server.RunUntilStopped();
  return absl::OkStatus();
}

}  // namespace groundlock::server
