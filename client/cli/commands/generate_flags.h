// The flags of `groundlock generate`.
#pragma once

namespace CLI {
class App;
}

namespace groundlock {

// The command runs at the end of the parse, and sets `exit_code`.
void AddGenerate(CLI::App& app, int& exit_code);

}  // namespace groundlock
