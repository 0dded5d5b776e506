#include "groundlock/client/cli/commands/generate_flags.h"

#include "groundlock/client/cli/commands/generate_command.h"
#include "groundlock/client/cli/commands/generate_faults.h"
#include "groundlock/client/cli/commands/subcommand.h"

namespace groundlock {

void AddGenerate(CLI::App& app, int& exit_code) {
  const auto [flags, options] = AddCommand(
      app, "generate", "Make up a road, its map and two drives along it", RunGenerate, exit_code);
  flags.footer("Example:\n  groundlock generate --out road --length 300 --frames 100");
  flags.add_option("--out", options.folder, "The folder to write")->type_name("DIR")->required();
  flags.add_option("--length", options.road.length_m, "Metres of road")->capture_default_str();
  flags.add_option("--frames", options.frames, "Frames in each drive")->capture_default_str();
  flags.add_option("--seed", options.road.seed, "Chooses the road")->capture_default_str();
  flags
      .add_option("--hours", options.hours, "Solar times of the two visits; 11,11.5 when left out")
      ->delimiter(',')
      ->type_name("MAP,QUERIES");
  flags.add_flag("--bare", options.bare, "No shadows and no parked cars");
  flags.add_flag("--car-park", options.road.car_park, "An aisle between rows of like bays");
  flags.add_flag("--lines-only", options.road.lines_only, "Unbroken lines and no texture");
  flags.add_flag("--loop", options.road.loop,
                 "A circle, which closes if the length is a power of two");
  flags.add_option("--speed-swing", options.speed_swing,
                   "The share by which the speed swings, from 0 to 0.9");
  flags
      .add_option("--fault", options.faults,
                  "A fault to put in; repeat it for more: " + FaultNames())
      ->type_name("NAME[=AMOUNT]");
  flags.add_flag("--map-only", options.map_only, "Write map.tif alone");
  flags.add_flag("--recording", options.recording, "Also pack each drive as a ROS 2 bag")
      ->excludes("--map-only");
  flags.add_flag("--force", options.force, "Replace files that are already there");
}

}  // namespace groundlock
