// The flags with which every command-line client reaches a server.
#pragma once

#include "groundlock/client/sdk/connection.h"

namespace CLI {
class App;
}

namespace groundlock {

// Adds --server (repeatable, or a comma-separated list), --map-name, --deadline-ms, --attempts,
// --tls, --tls-ca, --tls-cert, --tls-key and --tls-server-name, each with a GROUNDLOCK_ variable in
// the environment. What `options` holds now are the defaults; parsing writes to it, so it must
// outlive `app`'s parse.
void AddConnectionFlags(CLI::App& app, sdk::ConnectionOptions& options);

}  // namespace groundlock
