#include "groundlock/client/flags/connection_flags.h"

#include <CLI/CLI.hpp>
#include <cstdlib>
#include <string>

namespace groundlock {
namespace {

constexpr char kGroup[] = "Connection";
constexpr int kDayMs = 86'400'000;

sdk::TlsOptions& EnableTls(sdk::ConnectionOptions& options) {
  return options.tls ? *options.tls : options.tls.emplace();
}

void AddTlsFlags(CLI::App& app, sdk::ConnectionOptions& options) {
  app.add_flag_callback(
         "--tls", [&options] { EnableTls(options); },
         "Use TLS, trusting the system's roots; each --tls-* flag implies it")
      ->envname("GROUNDLOCK_TLS")
      ->group(kGroup);
  const auto add = [&](const char* flag, const char* variable, const char* type,
                       std::string sdk::TlsOptions::*field, const char* help) {
    app.add_option_function<std::string>(
           flag, [&options, field](const std::string& value) { EnableTls(options).*field = value; },
           help)
        ->type_name(type)
        // As from an unset variable. It would trust other authorities, or check another name.
        ->check([](const std::string& value) { return value.empty() ? "it is empty" : ""; })
        ->envname(variable)
        ->group(kGroup);
    // CLI11 takes an empty variable for none, which would mean no TLS at all.
    if (const char* value = std::getenv(variable); value != nullptr && *value == '\0') {
      app.preparse_callback([variable](size_t /*arguments*/) {
        throw CLI::ValidationError(std::string(variable) +
                                   " is empty; give it a value, or unset it");
      });
    }
  };
  add("--tls-ca", "GROUNDLOCK_TLS_CA", "FILE", &sdk::TlsOptions::ca_file,
      "Who may sign the server's certificate (PEM)");
  add("--tls-cert", "GROUNDLOCK_TLS_CERT", "FILE", &sdk::TlsOptions::cert_file,
      "This client's certificate, for mutual TLS (PEM)");
  add("--tls-key", "GROUNDLOCK_TLS_KEY", "FILE", &sdk::TlsOptions::key_file,
      "That certificate's private key (PEM)");
  add("--tls-server-name", "GROUNDLOCK_TLS_SERVER_NAME", "NAME", &sdk::TlsOptions::server_name,
      "The name in the server's certificate, when it is not the host's");
}

}  // namespace

void AddConnectionFlags(CLI::App& app, sdk::ConnectionOptions& options) {
  app.add_option("--server", options.servers, "The server; repeat it, or use commas, for replicas")
      ->type_name("HOST:PORT")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->default_str(options.servers.empty() ? "" : options.servers.front())
      ->envname("GROUNDLOCK_SERVER")
      ->group(kGroup);
  app.add_option("--map-name", options.map, "Which of the server's maps, when it has several")
      ->type_name("NAME")
      ->envname("GROUNDLOCK_MAP_NAME")
      ->group(kGroup);
  app.add_option_function<int>(
         "--deadline-ms", [&options](int ms) { options.deadline = std::chrono::milliseconds(ms); },
         "How long to wait for each answer")
      ->check(CLI::Range(1, kDayMs).description(""))
      ->default_str(std::to_string(options.deadline.count()))
      ->envname("GROUNDLOCK_DEADLINE_MS")
      ->group(kGroup);
  app.add_option("--attempts", options.max_attempts, "Tries for a call that finds no free replica")
      ->check(CLI::Range(1, 5))
      ->capture_default_str()
      ->envname("GROUNDLOCK_ATTEMPTS")
      ->group(kGroup);
  app.add_flag_callback(
         "--exact-tiles", [&options] { options.compact_tiles = false; },
         "Send tiles unrounded, in five times the bytes")
      ->envname("GROUNDLOCK_EXACT_TILES")
      ->group(kGroup);
  AddTlsFlags(app, options);
}

}  // namespace groundlock
