#pragma once

namespace CLI {
class App;
}

namespace groundlock {

// Adds `replay`, which sets `exit_code` when it fails.
void AddReplay(CLI::App& app, int& exit_code);

}  // namespace groundlock
