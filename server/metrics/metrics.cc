#include "groundlock/server/metrics/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/summary.h>
#include <prometheus/text_serializer.h>

#include <algorithm>
#include <array>

#include "groundlock/server/metrics/state_collector.h"
#include "groundlock/v1/localizer.pb.h"

namespace groundlock::server {
namespace {

using prometheus::Counter;
using prometheus::Family;
using prometheus::Gauge;
using prometheus::Histogram;
using prometheus::Labels;
using prometheus::Registry;

// In the order of their enums. The codes are spelled as go-grpc-prometheus has them, which is what
// existing dashboards expect.
constexpr std::array kRpcs = {"Localize", "Track", "RankSections", "ListMaps"};
constexpr std::array kCodes = {
    "OK",       "Canceled",       "Unknown",          "InvalidArgument",   "DeadlineExceeded",
    "NotFound", "AlreadyExists",  "PermissionDenied", "ResourceExhausted", "FailedPrecondition",
    "Aborted",  "OutOfRange",     "Unimplemented",    "Internal",          "Unavailable",
    "DataLoss", "Unauthenticated"};
constexpr std::array kRefusals = {"over_budget",          "too_large",
                                  "too_many_streams",     "too_many_calls",
                                  "too_many_connections", "no_memory"};
constexpr std::array kStatuses = {FixStatus::kFix, FixStatus::kAmbiguous, FixStatus::kNoMatch,
                                  FixStatus::kLowTexture, FixStatus::kOffMap};
constexpr std::array kIntegrityStates = {"available", "unavailable", "unbounded"};
constexpr std::array kModes = {TrackMode::kTracking, TrackMode::kCoasting, TrackMode::kLost};

constexpr std::array kStages = {
    std::pair{"queue", &v1::Timing::queue_s},     std::pair{"tile", &v1::Timing::tile_s},
    std::pair{"prepare", &v1::Timing::prepare_s}, std::pair{"search", &v1::Timing::search_s},
    std::pair{"refine", &v1::Timing::refine_s},   std::pair{"assess", &v1::Timing::assess_s}};

// Dense around the milliseconds of a usual search, with a bound at one frame of a 30 Hz camera.
Histogram::BucketBoundaries Buckets() {
  return {0.0001, 0.00025, 0.0005, 0.001, 0.002, 0.003, 0.005, 0.0075, 0.01, 0.015, 0.02, 0.033,
          0.05,   0.075,   0.1,    0.2,   0.5,   1,     2.5,   5,      10,   30,    60};
}

Family<Counter>& Counters(Registry& registry, const char* name, const char* help) {
  return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
}

Family<Gauge>& Gauges(Registry& registry, const char* name, const char* help) {
  return prometheus::BuildGauge().Name(name).Help(help).Register(registry);
}

Histogram& AddHistogram(Registry& registry, const char* name, const char* help,
                        const Labels& labels,
                        const Histogram::BucketBoundaries& buckets = Buckets()) {
  return prometheus::BuildHistogram().Name(name).Help(help).Register(registry).Add(labels, buckets);
}

struct RpcSeries {
  Counter* started;
  Counter* received;
  Counter* received_bytes;
  Counter* sent;
  Histogram* handling;
  Histogram* answer;
  std::vector<Counter*> handled;  // by code
};

RpcSeries AddRpc(Registry& registry, const std::string& method) {
  Labels labels = {{"grpc_service", "groundlock.v1.Localizer"},
                   {"grpc_method", method},
                   {"grpc_type", method == "Track" ? "bidi_stream" : "unary"}};
  RpcSeries series{
      &Counters(registry, "grpc_server_started_total", "Calls started.").Add(labels),
      &Counters(registry, "grpc_server_msg_received_total", "Messages received.").Add(labels),
      &Counters(registry, "groundlock_request_bytes_total", "Bytes of the messages received.")
           .Add({{"grpc_method", method}}),
      &Counters(registry, "grpc_server_msg_sent_total", "Messages sent.").Add(labels),
      &AddHistogram(registry, "grpc_server_handling_seconds",
                    "Time from a call's start to its end, whatever its outcome.", labels),
      &AddHistogram(registry, "groundlock_answer_seconds",
                    "Time to answer a call or one frame of a track, without the refusals.",
                    {{"grpc_method", method}})};
  auto& handled = Counters(registry, "grpc_server_handled_total", "Calls ended, by status code.");
  for (const char* code : kCodes) {
    labels["grpc_code"] = code;
    series.handled.push_back(&handled.Add(labels));
  }
  return series;
}

template <typename Enum>
size_t Index(Enum value) {
  return static_cast<size_t>(value);
}

}  // namespace

// Looking a series up takes a lock, so those on a call's path are looked up once.
struct Metrics::Series {
  std::shared_ptr<Registry> registry = std::make_shared<Registry>();
  std::shared_ptr<StateCollector> state;
  std::vector<RpcSeries> rpcs;
  std::vector<Histogram*> stages;
  std::vector<Counter*> results;  // by status, then by method
  std::vector<Counter*> integrity;
  std::array<Histogram*, 3> protection;  // along, across and in heading
  std::vector<Counter*> track_frames;
  std::vector<Counter*> refusals;
  Gauge& streams = Gauges(*registry, "groundlock_track_streams", "Open Track streams.").Add({});
  Family<Counter>& reloads =
      Counters(*registry, "groundlock_map_reloads_total", "Reloads of a map, by result.");
  Family<Gauge>& reload_failed =
      Gauges(*registry, "groundlock_map_last_reload_failed",
             "1 while an older version is served because the map's last reload failed.");
  Family<Gauge>& expiry = Gauges(*registry, "groundlock_tls_expiry_timestamp_seconds",
                                 "When the first certificate in each TLS file expires.");
  Family<Gauge>& tls_reload_failed =
      Gauges(*registry, "groundlock_tls_last_reload_failed",
             "1 while older certificates are served because the files cannot be used.");
  Gauge& memory_budget =
      Gauges(*registry, "groundlock_memory_budget_bytes", "The memory budget.").Add({});
  // As prometheus-cpp's own HTTP server names them.
  Counter& scrapes = Counters(*registry, "exposer_scrapes_total", "Scrapes.").Add({});
  Counter& scraped_bytes =
      Counters(*registry, "exposer_transferred_bytes_total", "Bytes of all scrapes.").Add({});
  prometheus::Summary& scrape_time =
      prometheus::BuildSummary()
          .Name("exposer_request_latencies")
          .Help("Time for a scrape, in microseconds.")
          .Register(*registry)
          .Add({}, prometheus::Summary::Quantiles{{0.5, 0.05}, {0.9, 0.01}, {0.99, 0.001}});
};

Metrics::Metrics(const MapCatalog& maps, const Scheduler& scheduler)
    : series_(std::make_unique<Series>()) {
  Registry& registry = *series_->registry;
  series_->state = std::make_shared<StateCollector>(maps, scheduler);
  for (const char* rpc : kRpcs) series_->rpcs.push_back(AddRpc(registry, rpc));
  for (const auto& [stage, seconds] : kStages) {
    series_->stages.push_back(&AddHistogram(registry, "groundlock_stage_seconds",
                                            "Time in each stage of a search.", {{"stage", stage}}));
  }
  auto& results = Counters(registry, "groundlock_results_total", "Answers, by status and method.");
  for (const FixStatus status : kStatuses) {
    for (const Method method : kMethods) {
      series_->results.push_back(&results.Add(
          {{"status", std::string(Name(status))}, {"method", std::string(Name(method))}}));
    }
  }
  auto& integrity = Counters(registry, "groundlock_integrity_total",
                             "Answers, by whether their protection levels are within the limits.");
  for (const char* state : kIntegrityStates)
    series_->integrity.push_back(&integrity.Add({{"state", state}}));
  // With bounds at the alert limits of motorways and of local streets.
  const auto in_metres = [&](const char* axis) {
    return &AddHistogram(registry, "groundlock_protection_level_meters",
                         "Protection levels of position.", {{"axis", axis}},
                         {0.1, 0.2, 0.29, 0.4, 0.57, 0.8, 1, 1.4, 2, 5, 20});
  };
  series_->protection = {in_metres("along"), in_metres("across"),
                         &AddHistogram(registry, "groundlock_protection_level_radians",
                                       "Protection levels of heading.", {},
                                       {0.0044, 0.0087, 0.0175, 0.0262, 0.05, 0.1, 0.5})};
  auto& frames = Counters(registry, "groundlock_track_frames_total", "Tracked frames, by mode.");
  for (const TrackMode mode : kModes) {
    series_->track_frames.push_back(&frames.Add({{"mode", std::string(Name(mode))}}));
  }
  auto& refusals =
      Counters(registry, "groundlock_over_limit_total", "Requests refused for passing a limit.");
  for (const char* reason : kRefusals) {
    series_->refusals.push_back(&refusals.Add({{"reason", reason}}));
  }
}

Metrics::~Metrics() = default;

std::string Metrics::Scrape() {
  const Clock::time_point start = Clock::now();
  std::vector<prometheus::MetricFamily> families = series_->registry->Collect();
  std::ranges::move(series_->state->Collect(), std::back_inserter(families));
  std::string text = prometheus::TextSerializer().Serialize(families);
  series_->scrapes.Increment();
  series_->scraped_bytes.Increment(static_cast<double>(text.size()));
  series_->scrape_time.Observe(1e6 * SecondsSince(start));
  return text;
}

void Metrics::CallStarted(Rpc rpc) {
  series_->rpcs[Index(rpc)].started->Increment();
  if (rpc == Rpc::kTrack) series_->streams.Increment();
}

void Metrics::MessageReceived(Rpc rpc, int64_t bytes) {
  series_->rpcs[Index(rpc)].received->Increment();
  series_->rpcs[Index(rpc)].received_bytes->Increment(static_cast<double>(bytes));
}

void Metrics::MessageSent(Rpc rpc) { series_->rpcs[Index(rpc)].sent->Increment(); }

void Metrics::CallHandled(Rpc rpc, absl::StatusCode code, double seconds) {
  series_->rpcs[Index(rpc)].handled[Index(code)]->Increment();
  series_->rpcs[Index(rpc)].handling->Observe(seconds);
  if (rpc == Rpc::kTrack) series_->streams.Decrement();
}

void Metrics::ObserveAnswer(Rpc rpc, const v1::Timing& timing) {
  series_->rpcs[Index(rpc)].answer->Observe(timing.total_s());
  if (rpc != Rpc::kLocalize && rpc != Rpc::kTrack) return;
  for (size_t i = 0; i < kStages.size(); ++i) {
    series_->stages[i]->Observe((timing.*kStages[i].second)());
  }
}

void Metrics::CountResult(const Localization& answer, Method method) {
  series_->results[Index(answer.status) * kMethods.size() + Index(method)]->Increment();
  series_->integrity[answer.available ? 0 : answer.protection ? 1 : 2]->Increment();
  if (!answer.protection) return;
  series_->protection[0]->Observe(answer.protection->along_m);
  series_->protection[1]->Observe(answer.protection->across_m);
  series_->protection[2]->Observe(answer.protection->yaw_rad);
}

void Metrics::CountTrackFrame(TrackMode mode) { series_->track_frames[Index(mode)]->Increment(); }

void Metrics::CountRefusal(Refusal refusal) { series_->refusals[Index(refusal)]->Increment(); }

void Metrics::MapLoaded(const std::string& name) {
  for (const char* result : {"ok", "failed"}) {
    series_->reloads.Add({{"map", name}, {"result", result}});
  }
  series_->reload_failed.Add({{"map", name}});
}

void Metrics::MapReloaded(const std::string& name, bool ok) {
  series_->reload_failed.Add({{"map", name}}).Set(ok ? 0 : 1);
  series_->reloads.Add({{"map", name}, {"result", ok ? "ok" : "failed"}}).Increment();
}

void Metrics::CertificateExpires(const char* file, int64_t unix_s) {
  series_->expiry.Add({{"file", file}}).Set(static_cast<double>(unix_s));
}

void Metrics::CertificatesReloaded(bool ok) { series_->tls_reload_failed.Add({}).Set(ok ? 0 : 1); }

void Metrics::SetMemoryBudget(int64_t bytes) {
  series_->memory_budget.Set(static_cast<double>(bytes));
}

}  // namespace groundlock::server
