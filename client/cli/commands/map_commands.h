// `groundlock map build`, `map import` and `map info`.
#pragma once

namespace CLI {
class App;
}

namespace groundlock {

// The command that is chosen runs at the end of the parse, and sets `exit_code`.
void AddMapCommands(CLI::App& app, int& exit_code);

}  // namespace groundlock
