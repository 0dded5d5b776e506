#include "groundlock/server/metrics/metrics_server.h"

#include <microhttpd.h>

#include <string_view>

#include "groundlock/core/validation/field_checks.h"

namespace groundlock::server {
namespace {

constexpr unsigned kIdleSeconds = 3;

MHD_Result Answer(void* metrics, MHD_Connection* connection, const char* path,
                  const char* /*method*/, const char* /*version*/, const char* /*body*/,
                  size_t* /*body_size*/, void** /*state*/) {
  const bool found = std::string_view(path) == "/metrics";
  std::string text = found ? static_cast<Metrics*>(metrics)->Scrape() : "only /metrics is here\n";
  MHD_Response* response =
      MHD_create_response_from_buffer(text.size(), text.data(), MHD_RESPMEM_MUST_COPY);
  if (response == nullptr) return MHD_NO;
  MHD_add_response_header(response, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");
  const MHD_Result queued =
      MHD_queue_response(connection, found ? MHD_HTTP_OK : MHD_HTTP_NOT_FOUND, response);
  MHD_destroy_response(response);
  return queued;
}

}  // namespace

absl::StatusOr<MetricsServer> ServeMetrics(Metrics& metrics, Port port, int max_connections) {
  GROUNDLOCK_RETURN_IF_ERROR(port.Listen());
  MHD_Daemon* daemon =
      MHD_start_daemon(MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC, 0, nullptr, nullptr, Answer,
                       &metrics, MHD_OPTION_LISTEN_SOCKET, port.sockets.front().Release(),
                       MHD_OPTION_CONNECTION_LIMIT, static_cast<unsigned>(max_connections),
                       MHD_OPTION_CONNECTION_TIMEOUT, kIdleSeconds, MHD_OPTION_END);
  if (daemon == nullptr) {
    return absl::UnavailableError("cannot serve metrics on " + port.address.ToString());
  }
  return MetricsServer(daemon, MHD_stop_daemon);
}

}  // namespace groundlock::server
