// How to reach a server, or several replicas of one.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

namespace groundlock::sdk {

// All files are PEM.
struct TlsOptions {
  std::string ca_file;    // who may sign the server's certificate; empty for the system's roots
  std::string cert_file;  // this client's certificate and key, for mutual TLS
  std::string key_file;
  std::string server_name;  // expected in the server's certificate; empty for its own host
};

struct ConnectionOptions {
  // Each is HOST:PORT, and calls go round robin over them and their addresses. A lone name is
  // looked up again whenever a connection breaks, which suits a Kubernetes headless Service; the
  // names in a longer list are looked up once.
  std::vector<std::string> servers = {"127.0.0.1:50051"};
  // The map's name; empty when the server has only one. It also travels as the metadata
  // "groundlock-map", for a proxy to route on.
  std::string map;
  // For a call with all its attempts, and for each frame of a track.
  std::chrono::milliseconds deadline = std::chrono::seconds(60);
  // 1 to 5. A call that meets a dead, stopping or busy replica goes on to the next. Retries pause
  // while most calls fail, so that they do not feed an overload.
  int max_attempts = 4;
  std::optional<TlsOptions> tls;  // none for plain text
  // Sends a frame's tiles in at most 16 kB, rounded to a small fraction of a grey level, to each
  // server that takes that form. Off sends them as they are, in about 72 kB.
  bool compact_tiles = true;
};

// What one call or track does differently from its ConnectionOptions.
struct CallOptions {
  std::optional<std::string> map;
  std::optional<std::chrono::milliseconds> deadline;
};

}  // namespace groundlock::sdk
