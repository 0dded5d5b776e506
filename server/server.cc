#include "groundlock/server/server.h"

#include <malloc.h>
#include <pthread.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <future>
#include <thread>
#include <utility>

#include "absl/strings/str_format.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/server/log.h"
#include "groundlock/server/maps/map_files.h"
#include "groundlock/server/rpc/call.h"

namespace groundlock::server {
namespace {

constexpr double kTendingInterval = 0.25;  // seconds
constexpr double kTrimInterval = 5;

// Signals are blocked in every thread and taken here, where anything may be called in response.
class Signals {
 public:
  Signals() {
    sigemptyset(&set_);
    for (const int signal : {SIGHUP, SIGINT, SIGTERM}) sigaddset(&set_, signal);
    pthread_sigmask(SIG_BLOCK, &set_, nullptr);
    std::signal(SIGPIPE, SIG_IGN);
  }

  // Waits a moment for one. False once the server is to stop.
  bool Poll() {
    constexpr timespec kMoment = {.tv_nsec = 20'000'000};
    const int signal = sigtimedwait(&set_, nullptr, &kMoment);
    reload_wanted_ |= signal == SIGHUP;
    return signal != SIGINT && signal != SIGTERM;
  }

  // However many came, they ask for one reload.
  bool TakeReload() { return std::exchange(reload_wanted_, false); }

 private:
  sigset_t set_{};
  bool reload_wanted_ = false;
};

template <typename T>
bool IsRunning(const std::future<T>& task) {
  return task.valid() && task.wait_for(std::chrono::seconds(0)) != std::future_status::ready;
}

// A load cannot be interrupted and may take minutes. It only reads, so nothing is lost.
[[noreturn]] void ExitDuringLoad() {
  Log(Severity::kInfo, "stopped while loading a map");
  std::_Exit(EXIT_SUCCESS);
}

class Server {
 public:
  Server(const ServerOptions& options, std::vector<MapFile> files)
      : options_(options), files_(std::move(files)) {}

  absl::Status Start() {
    const absl::StatusOr<Address> address = ProbePort(options_.listen.address);
    GROUNDLOCK_RETURN_IF_ERROR(address.status());
    absl::StatusOr<Address> metrics_address = ProbePort(options_.metrics_address);
    GROUNDLOCK_RETURN_IF_ERROR(metrics_address.status());
    const auto credentials = LoadCredentials(options_.listen.tls);
    GROUNDLOCK_RETURN_IF_ERROR(credentials.status());
    const absl::StatusOr<int> metrics_port = metrics_.Listen(*metrics_address);
    GROUNDLOCK_RETURN_IF_ERROR(metrics_port.status());
    metrics_address->port = *metrics_port;

    std::future<absl::Status> load = std::async(std::launch::async, [this] { return Load(); });
    while (IsRunning(load)) {
      if (!signals_.Poll()) ExitDuringLoad();
    }
    GROUNDLOCK_RETURN_IF_ERROR(load.get());

    auto listener = Listener::Start(options_.listen, *credentials, backend_);
    GROUNDLOCK_RETURN_IF_ERROR(listener.status());
    listener_ = *std::move(listener);
    Log(Severity::kInfo,
        absl::StrFormat("serving on %s, metrics on http://%s/metrics, %d scoring threads, %s",
                        Address{address->host, listener_->port()}.ToString(),
                        metrics_address->ToString(), scheduler_.threads(), Security()));
    return absl::OkStatus();
  }

  void RunUntilStopped() {
    std::future<void> reload;
    Clock::time_point tended_at = Clock::now();
    while (signals_.Poll()) {
      if (!IsRunning(reload) && signals_.TakeReload()) {
        reload = std::async(std::launch::async, [this] { Reload(); });
      }
      if (SecondsSince(tended_at) > kTendingInterval) {
        calls_.CloseSilentStreams(options_.limits.stream_idle_s);
        listener_->KeepAwake();
        TrimUnderOverload();
        tended_at = Clock::now();
      }
    }
    Stop();
    if (IsRunning(reload)) ExitDuringLoad();
    Log(Severity::kInfo, "stopped");
  }

 private:
  absl::Status Load() {
    for (const MapFile& file : files_) {
      GROUNDLOCK_RETURN_IF_ERROR(LoadInto(maps_, file, options_.map_read));
      metrics_.MapLoaded(file.name);
    }
    malloc_trim(0);
    return absl::OkStatus();
  }

  // Each thread's heap keeps the most that it ever held, and bursts of requests raise that in turn.
  void TrimUnderOverload() {
    if (SecondsSince(trimmed_at_) < kTrimInterval) return;
    trimmed_at_ = Clock::now();
    const QueueStats stats = scheduler_.stats();
    const int64_t refused = stats.refused_full + stats.refused_deadline;
    if (std::exchange(refused_, refused) != refused) malloc_trim(0);
  }

  // One map at a time, so that only one is ever held twice.
  void Reload() {
    for (const MapFile& file : files_) {
      const absl::Status status = LoadInto(maps_, file, options_.map_read);
      metrics_.MapReloaded(file.name, status.ok());
      if (!status.ok()) {
        Log(Severity::kError, absl::StrFormat("map %s: reload failed, the old version stays: %s",
                                              file.name, status.message()));
      }
    }
    // The allocator would otherwise keep the old versions' memory.
    malloc_trim(0);
    Log(Severity::kInfo, "reload finished");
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
    const TlsFiles& tls = options_.listen.tls;
    if (tls.cert.empty()) return "no TLS";
    return tls.client_ca.empty() ? "TLS" : "mutual TLS";
  }

  const ServerOptions& options_;
  const std::vector<MapFile> files_;
  Signals signals_;
  MapCatalog maps_;
  Scheduler scheduler_{options_.queue};
  Metrics metrics_{maps_, scheduler_};
  Handlers handlers_{maps_, options_.limits, metrics_};
  CallRegistry calls_{options_.limits.max_streams};
  const Backend backend_{handlers_, scheduler_, metrics_, calls_};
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
