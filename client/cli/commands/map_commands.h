// `groundlock map` and its subcommands, and `groundlock calibrate`.
#pragma once

namespace CLI {
class App;
}

namespace groundlock {

// The command that is chosen runs at the end of the parse, and sets `exit_code`.
void AddMapCommands(CLI::App& app, int& exit_code);

}  // namespace groundlock
