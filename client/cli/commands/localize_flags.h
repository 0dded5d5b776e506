// The flags of `groundlock localize`.
#pragma once

namespace CLI {
class App;
}

namespace groundlock {

// The command runs at the end of the parse, and sets `exit_code`.
void AddLocalize(CLI::App& app, int& exit_code);

}  // namespace groundlock
