// groundlock-server: flags in, exit code out.
#include <sched.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/io/maps/map_read_flags.h"
#include "groundlock/proto/transport.h"
#include "groundlock/server/log.h"
#include "groundlock/server/memory/budget.h"
#include "groundlock/server/process/signals.h"
#include "groundlock/server/server.h"

namespace groundlock::server {
namespace {

constexpr char kFooter[] =
    R"(Each flag can come from the environment instead, as named above. There,
GROUNDLOCK_SERVER_MAP takes several maps with commas between them.

SIGHUP reloads the maps and certificates. SIGTERM finishes the calls in flight
and exits.

Examples:
  groundlock-server --map road.tif
  groundlock-server --map north=north.tif --map south=south.vrt --listen 0.0.0.0:50051 \
      --tls-cert server.pem --tls-key server.key --tls-client-ca fleet.pem)";

constexpr int kBadUsage = 2;

int AvailableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

// Unlike CLI::Range, this also refuses "nan", and keeps the bounds out of the help.
template <typename T>
CLI::Option* AddNumber(CLI::App& app, const char* flag, T& value, double least, double most,
                       const char* help) {
  const auto check = [least, most](const std::string& text) -> std::string {
    double number = 0;
    if (absl::SimpleAtod(text, &number) && number >= least && number <= most) return "";
    return absl::StrCat(text, " is not a number from ", least, " to ", most);
  };
  return app.add_option(flag, value, help)->check(check)->capture_default_str();
}

void AddServingFlags(CLI::App& app, ServerOptions& options) {
  app.add_option("--map", options.maps,
                 "A map to serve; repeat it for several (GROUNDLOCK_SERVER_MAP)")
      ->type_name("[NAME=]FILE");
  app.add_option("--listen", options.address, "Where to serve gRPC; port 0 picks one")
      ->type_name("HOST:PORT")
      ->capture_default_str();
  app.add_option("--metrics-listen", options.metrics_address, "Where to serve /metrics")
      ->type_name("HOST:PORT")
      ->capture_default_str();
  AddNumber(app, "--threads", options.queue.threads, 1, 1024, "Threads that score");
}

void AddTlsFlags(CLI::App& app, TlsFiles& tls) {
  const auto add = [&app](const char* flag, std::string& path, const char* help) {
    app.add_option(flag, path, help)->type_name("FILE")->group("TLS");
  };
  add("--tls-cert", tls.cert, "The server's certificate chain (PEM)");
  add("--tls-key", tls.key, "Its private key (PEM)");
  add("--tls-client-ca", tls.client_ca, "Admit only clients whose certificate this signed (PEM)");
}

void AddLimitFlags(CLI::App& app, ServerOptions& options, int& max_message_mib,
                   int64_t& memory_mib) {
  const auto add = [&app](const char* flag, auto& value, double least, double most,
                          const char* help) {
    AddNumber(app, flag, value, least, most, help)->group("Limits");
  };
  add("--memory-mib", memory_mib, 64, 1e9,
      "All that the server may use, its maps included; by default its cgroup's limit");
  add("--max-queue", options.queue.max_jobs, 1, 1e5, "Requests that may wait for a thread");
  add("--max-work-s", options.limits.max_work_s, 1e-6, 1e6,
      "A request's estimated work, in seconds on one core");
  add("--max-message-mib", max_message_mib, 1, 1024, "A request's size");
  add("--max-streams", options.limits.max_streams, 0, 1e6, "Open Track streams");
  add("--stream-idle-s", options.limits.stream_idle_s, 0.01, 1e6,
      "Close a call or a Track stream that keeps the server waiting for this long");
  add("--max-connection-age-s", options.max_connection_age_s, 0, 1e6,
      "Make clients reconnect, and so find new replicas; 0 for never");
  add("--reload-stall-s", options.reload_stall_s, 0.01, 1e6,
      "Give up a reload that makes no progress for this long");
  add("--drain-s", options.drain_s, 0, 3600, "On SIGTERM, serve this long as NOT_SERVING");
  add("--grace-s", options.grace_s, 0, 3600, "Then give calls in flight this long to finish");
}

// The prefix keeps the server's --tls-cert apart from a client's in the same container.
void AddEnvironment(CLI::App& app) {
  for (CLI::Option* option : app.get_options()) {
    const std::string name = option->get_lnames().front();
    if (name == "help" || name == "map") continue;
    option->envname("GROUNDLOCK_SERVER_" +
                    absl::AsciiStrToUpper(absl::StrReplaceAll(name, {{"-", "_"}})));
  }
}

// An empty value, as from a variable that was never set, would turn a check off without a word.
// CLI11 takes an empty variable for none.
const CLI::Option* FindEmptyTlsOption(const CLI::App& app) {
  for (const CLI::Option* option : app.get_options()) {
    if (option->get_group() != "TLS") continue;
    const char* variable = std::getenv(option->get_envname().c_str());
    if (option->empty() ? variable != nullptr : option->as<std::string>().empty()) return option;
  }
  return nullptr;
}

int Main(int argc, char** argv) {
  CatchSignals();
  ServerOptions options{.queue = {.threads = AvailableCores()}};
  int max_message_mib = static_cast<int>(options.limits.max_message_bytes >> 20);
  int64_t memory_mib = AvailableBytes() / kMiB;
  CLI::App app("Tells vehicles where they are, from their cameras and a map of the road surface.",
               "groundlock-server");
  AddServingFlags(app, options);
  AddTlsFlags(app, options.tls);
  AddLimitFlags(app, options, max_message_mib, memory_mib);
  AddMapReadFlags(app, options.map_read);
  AddEnvironment(app);
  app.set_version_flag("--version", "groundlock-server " GROUNDLOCK_VERSION);
  app.footer(kFooter);
  const auto exit = [&](const CLI::Error& error) { return app.exit(error) == 0 ? 0 : kBadUsage; };
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return exit(error);
  }

  if (const CLI::Option* empty = FindEmptyTlsOption(app)) {
    return exit(CLI::ValidationError(absl::StrCat(empty->get_name(), " or ", empty->get_envname(),
                                                  " is empty; name a file, or leave it out")));
  }
  options.limits.max_message_bytes = max_message_mib * kMiB;
  options.map_read.threads = options.queue.threads;
  options.memory_budget = memory_mib * kMiB;
  if (const char* maps = std::getenv("GROUNDLOCK_SERVER_MAP"); maps && options.maps.empty()) {
    options.maps = absl::StrSplit(maps, ',', absl::SkipEmpty());
  }
  if (options.maps.empty()) return exit(CLI::RequiredError("--map"));

  BatchWakeups();
  const absl::Status status = Serve(options);
  if (!status.ok()) Log(Severity::kError, absl::StrCat(status.message()));
  return status.ok() ? EXIT_SUCCESS : EXIT_FAILURE;
}

}  // namespace
}  // namespace groundlock::server

int main(int argc, char** argv) { return groundlock::server::Main(argc, argv); }
