// The `groundlock` program. This file and those that it names turn flags into each command's
// options; CLI11 is slow to compile, so the commands themselves do not know it.
#include <CLI/CLI.hpp>
#include <memory>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/commands/drive_commands.h"
#include "groundlock/client/cli/commands/generate_flags.h"
#include "groundlock/client/cli/commands/localize_flags.h"
#include "groundlock/client/cli/commands/map_commands.h"
#include "groundlock/client/cli/commands/mount_command.h"
#include "groundlock/client/cli/commands/replay_flags.h"
#include "groundlock/client/cli/commands/server_commands.h"
#include "groundlock/client/cli/commands/simulate_command.h"
#include "groundlock/client/cli/commands/subcommand.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/client/flags/connection_flags.h"

namespace groundlock {
namespace {

constexpr int kBadUsage = 2;

void AddHealth(CLI::App& app, int& exit_code) {
  const auto [flags, options] =
      AddCommand(app, "health", "Exit with 0 when a server is serving", RunHealth, exit_code);
  flags.footer("Example:\n  groundlock health --server 127.0.0.1:50051 --wait 30");
  flags.add_option("--wait", options.wait_s, "Seconds to wait for a server that is starting");
  AddConnectionFlags(flags, options.connection);
}

void AddMaps(CLI::App& app, int& exit_code) {
  const auto [flags, options] =
      AddCommand(app, "maps", "List the maps that a server holds", RunMaps, exit_code);
  flags.footer("Example:\n  groundlock maps --server 127.0.0.1:50051");
  flags.add_flag("--json", options.json, "One JSON object");
  AddConnectionFlags(flags, options.connection);
}

void AddSimulate(CLI::App& app, int& exit_code) {
  const auto command =
      AddCommand(app, "simulate", "Rerun the paper's experiments", RunSimulate, exit_code);
  CLI::App& flags = command.flags;
  SimulateOptions& options = command.options;
  flags.footer("Example:\n  groundlock simulate --experiment ip_noise --trials 2000 --plot ip.svg");
  flags
      .add_option_function<std::string>(
          "--experiment", [&](const std::string& name) { options.only = ParseExperiment(name); },
          "All four when left out")
      ->transform(OneOf(kExperiments));
  flags.add_option("--trials", options.run.trials, "Trials for each point")->capture_default_str();
  flags.add_option("--seed", options.run.seed, "Chooses the trials")->capture_default_str();
  flags.add_option("--threads", options.threads, "One for each core when left out");
  flags.add_flag("--csv", options.csv, "CSV in place of the tables");
  CLI::Option* plot =
      flags.add_option("--plot", options.plot, "Draw the curves as SVG")->type_name("FILE");
  flags.add_option("--published", options.published, "The published curves, to draw beside them")
      ->type_name("CSV")
      ->needs(plot);
}

void AddMount(CLI::App& app, int& exit_code) {
  const auto [flags, options] =
      AddCommand(app, "mount", "Compare heights and pitches for a camera", RunMount, exit_code);
  flags.footer("Example:\n  groundlock mount --camera camera.yaml --heights 1.2,1.6 --pitch 10");
  AddCameraFlags(flags, options.camera);
  flags.add_option("--image-size", options.image_size, "For a calibration that leaves it out")
      ->delimiter(',')
      ->type_name("WIDTH,HEIGHT");
  flags.add_option("--height", options.height_m, "Metres, for the table by distance");
  flags.add_option("--pitch", options.pitch_deg, "Degrees down, for that table");
  flags.option_defaults()->always_capture_default();
  flags.add_option("--heights", options.heights_m, "Metres to compare")->delimiter(',');
  flags.add_option("--pitches", options.pitches_deg, "Degrees down to compare")->delimiter(',');
  MountModel& model = options.model;
  flags.add_option("--road-sigma", model.road_sigma, "The road's contrast in grey levels");
  flags.add_option("--n0", model.noise.n0, "One pixel's noise variance");
  flags.add_option("--intrinsic-variance", model.noise.intrinsic_variance,
                   "The road's variance between visits");
  flags.add_option("--tile-size", model.tile_m, "A ground tile's side in metres");
}

int Run(int argc, char** argv) {
  CLI::App app("Tells a vehicle where it is, from a camera and a map of the road surface.",
               "groundlock");
  app.set_version_flag("--version", "groundlock " GROUNDLOCK_VERSION);
  app.require_subcommand(0, 1);
  int exit_code = 0;
  AddLocalize(app, exit_code);
  AddReplay(app, exit_code);
  AddDriveCommands(app, exit_code);
  AddMapCommands(app, exit_code);
  AddMaps(app, exit_code);
  AddHealth(app, exit_code);
  AddGenerate(app, exit_code);
  AddMount(app, exit_code);
  AddSimulate(app, exit_code);
  // Set last, as subcommands inherit the footer that the program has when they are added.
  app.footer(
      "Example:\n"
      "  groundlock generate --out road\n"
      "  groundlock localize --map road/map.tif --camera road/camera.yaml --frames "
      "road/queries.csv\n\n"
      "Each command has its own --help.");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kBadUsage;
  }
  if (!app.get_subcommands().empty()) return exit_code;
  PrintNote(app.help());
  return kBadUsage;
}

}  // namespace
}  // namespace groundlock

int main(int argc, char** argv) { return groundlock::Run(argc, argv); }
