// groundlock-load: flags in, report and exit code out.
#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "groundlock/client/flags/connection_flags.h"
#include "groundlock/client/load/run.h"
#include "groundlock/client/load/traffic.h"
#include "groundlock/proto/transport.h"

namespace groundlock::load {
namespace {

constexpr int kFailed = 1;
constexpr int kBadUsage = 2;
constexpr int kMissedThreshold = 3;
constexpr int kInterrupted = 130;

constexpr char kFooter[] =
    R"(Exits with 0 after a run, 3 when it missed a threshold, and 1 when it could not run.
Ctrl-C ends a run early, with a report.

Examples:
  groundlock-load --camera camera.yaml --frames queries.csv --rate 100 --duration 30 \
      --max-p99-ms 33 --max-failed-percent 0.1
  groundlock-load --generate --sweep --duration 5
  groundlock-load --generate --vehicles 20 --server replica-a:50051,replica-b:50051)";

std::atomic<bool> interrupted = false;

// A second Ctrl-C ends the program at once.
void Interrupt(int signal) {
  interrupted = true;
  std::signal(signal, SIG_DFL);
}

// Unlike CLI::Range, this also refuses "nan", and keeps the bounds out of the help.
CLI::Validator Between(double least, double most) {
  const auto check = [least, most](const std::string& text) {
    double number = 0;
    const bool valid = absl::SimpleAtod(text, &number) && number >= least && number <= most;
    return valid ? "" : absl::StrCat(text, " is not a number from ", least, " to ", most);
  };
  return {check, ""};
}

void AddPatternFlags(CLI::App& app, LoadOptions& options) {
  app.option_defaults()->group("Load");
  CLI::Option* rate =
      app.add_option("--rate", options.rate, "Open loop: calls a second, answered or not")
          ->check(Between(0.001, 1e6));
  CLI::Option* sweep =
      app.add_flag("--sweep", options.sweep, "Find the highest rate sustained, from --rate or 50");
  CLI::Option* poisson = app.add_flag_callback(
      "--poisson", [&] { options.arrivals = Arrivals::kPoisson; }, "Space the calls at random");
  CLI::Option* concurrency =
      app.add_option("--concurrency", options.concurrency, "Closed loop: calls in flight")
          ->check(Between(1, kMaxInFlight))
          ->excludes(rate, sweep, poisson);
  CLI::Option* vehicles = app.add_option("--vehicles", options.vehicles, "Vehicles on Track")
                              ->check(Between(1, 4000))
                              ->excludes(rate, sweep, poisson, concurrency);
  app.option_defaults()->always_capture_default();
  app.add_option("--fps", options.frames_per_s, "Frames a second from each vehicle")
      ->check(Between(0.001, 1000))
      ->needs(vehicles);
  app.add_option("--duration", options.span.duration_s, "Seconds to measure; in a sweep, each step")
      ->check(Between(0.01, 1e6));
  app.add_option("--warmup", options.span.warmup_s, "Seconds of the same load before that")
      ->check(Between(0, 3600));
  app.add_option("--connections", options.connections, "To each server")->check(Between(1, 1000));
  app.add_option("--wait", options.wait_s, "Seconds to wait for a server that is starting")
      ->check(Between(0.1, 3600));
  app.option_defaults()->always_capture_default(false);
  app.callback([=] {
    if (*rate || *sweep || *concurrency || *vehicles) return;
    throw CLI::RequiredError("One of --rate, --concurrency, --sweep and --vehicles");
  });
}

void AddRoadFlags(CLI::App& app, WorkloadOptions& workload) {
  app.option_defaults()->group("Generated frames, in place of --camera and --frames");
  CLI::Option* generate =
      app.add_flag("--generate", workload.generate, "Render the road of `groundlock generate`")
          ->excludes("--camera", "--frames");
  app.add_option("--length", workload.road.length_m, "As given to that command")
      ->check(Between(1, 1e6))
      ->capture_default_str()
      ->needs(generate);
  app.add_option("--seed", workload.road.seed, "Likewise")->capture_default_str()->needs(generate);
}

void AddRequestFlags(CLI::App& app, WorkloadOptions& workload) {
  app.option_defaults()->group("Requests");
  app.add_option("--max-frames", workload.max_frames, "Different frames to replay")
      ->check(Between(1, 1e5))
      ->capture_default_str();
  std::map<std::string, Method> methods;
  for (const Method method : kMethods) methods.emplace(Name(method), method);
  app.add_option_function<std::string>(
         "--method",
         [&, methods](const std::string& name) { workload.search.score.method = methods.at(name); },
         "The score")
      ->transform(CLI::IsMember(methods, CLI::ignore_case));
  Window& window = workload.window;
  app.add_option_function<double>(
         "--radius", [&](double metres) { window.x_m = window.y_m = metres; },
         "Metres to search to each side of the prior")
      ->check(Between(0, 1e6))
      ->default_str(absl::StrCat(window.x_m));
  app.add_option_function<double>(
         "--yaw-range", [&](double degrees) { window.yaw_rad = Radians(degrees); },
         "Degrees to search to each side")
      ->check(Between(0, 180))
      ->default_str(absl::StrCat(Degrees(window.yaw_rad)));
  app.add_flag("--exhaustive", workload.search.exhaustive, "Score every pose");
  app.add_flag("--no-prior", workload.no_prior, "Search the whole map");
}

void AddThresholdFlags(CLI::App& app, Thresholds& thresholds) {
  const auto add = [&app](const char* flag, std::optional<double>& limit, const char* help) {
    app.add_option(flag, limit, help)->check(Between(0, 1e9))->group("Thresholds");
  };
  add("--max-p50-ms", thresholds.max_p50_ms, "Median latency");
  add("--max-p99-ms", thresholds.max_p99_ms, "99th percentile of latency");
  add("--max-p999-ms", thresholds.max_p999_ms, "99.9th percentile of latency");
  add("--max-failed-percent", thresholds.max_failed_percent, "Calls without an answer");
  add("--max-error-m", thresholds.max_error_m, "Median pose error");
  add("--min-ok-rps", thresholds.min_ok_rps, "Answers a second");
}

int Fail(absl::string_view message) {
  std::cerr << "groundlock-load: " << message << "\n";
  return kFailed;
}

int Main(int argc, char** argv) {
  LoadOptions options;
  bool json = false;
  CLI::App app("Measures a groundlock server under load.", "groundlock-load");
  app.set_version_flag("--version", "groundlock-load " GROUNDLOCK_VERSION);
  app.footer(kFooter);
  app.add_flag("--json", json, "One JSON object, in place of the table");
  app.add_flag("--quiet", options.quiet, "Show no progress");
  AddFrameFlags(app, options.workload.frames);
  AddRoadFlags(app, options.workload);
  AddPatternFlags(app, options);
  AddRequestFlags(app, options.workload);
  AddThresholdFlags(app, options.thresholds);
  AddConnectionFlags(app, options.connection);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kBadUsage;
  }

  // Debian's Abseil checks the order of all of gRPC's locks, at a cost to every call.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  BatchWakeups();
  std::signal(SIGINT, Interrupt);
  std::signal(SIGTERM, Interrupt);
  const absl::StatusOr<Report> report = Run(options, interrupted);
  if (!report.ok()) return Fail(report.status().message());
  std::cout << (json ? Json(*report) : Table(*report)) << std::flush;
  if (!std::cout) return Fail("cannot write the report");
  for (const std::string& missed : report->missed) std::cerr << "Missed " << missed << "\n";
  if (report->interrupted) return kInterrupted;
  return report->missed.empty() ? 0 : kMissedThreshold;
}

}  // namespace
}  // namespace groundlock::load

int main(int argc, char** argv) { return groundlock::load::Main(argc, argv); }
