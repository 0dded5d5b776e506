// The flags of `groundlock localize`.
#pragma once

#include <string>

#include "groundlock/client/sdk/connection.h"
#include "groundlock/core/geometry/error_bounds.h"

namespace CLI {
class App;
}

namespace groundlock {

// The command runs at the end of the parse, and sets `exit_code`.
void AddLocalize(CLI::App& app, int& exit_code);

// `replay` has these too. They write to their arguments during the parse.
void AddIntegrityFlags(CLI::App& flags, IntegrityOptions& integrity);
void AddMapOrServerFlags(CLI::App& flags, std::string& map_file,
                         sdk::ConnectionOptions& connection);

}  // namespace groundlock
