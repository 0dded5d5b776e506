// The `groundlock` program. This file turns flags into each command's options; CLI11 is slow to
// compile, so the commands themselves do not know it.
#include <CLI/CLI.hpp>
#include <memory>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/commands/drive_commands.h"
#include "groundlock/client/cli/commands/generate_command.h"
#include "groundlock/client/cli/commands/localize_command.h"
#include "groundlock/client/cli/commands/map_commands.h"
#include "groundlock/client/cli/commands/mount_command.h"
#include "groundlock/client/cli/commands/server_commands.h"
#include "groundlock/client/cli/commands/simulate_command.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/client/flags/connection_flags.h"

namespace groundlock {
namespace {

constexpr int kFailed = 1;
constexpr int kBadUsage = 2;
// For a search of the whole map, or of every pose, unless --deadline-ms says otherwise.
constexpr std::chrono::minutes kSlowSearchDeadline(10);

// A subcommand and the options that its flags fill in. It runs at the end of the parse.
template <typename Options>
struct Command {
  CLI::App& flags;
  Options& options;
};

template <typename Options>
Command<Options> AddCommand(CLI::App& app, const std::string& name, const std::string& description,
                            absl::Status (*run)(const Options&), int& exit_code) {
  const auto options = std::make_shared<Options>();
  CLI::App* command = app.add_subcommand(name, description);
  command->final_callback([options, run, &exit_code] {
    const absl::Status status = run(*options);
    if (status.ok()) return;
    PrintNote(absl::StrFormat("groundlock: %s\n", status.message()));
    exit_code = kFailed;
  });
  return {*command, *options};
}

// Unlike CLI::Range, it refuses NaN, and its message has no trailing zeros.
CLI::Validator From(double least, double most) {
  const auto check = [=](const std::string& text) -> std::string {
    const double value = std::strtod(text.c_str(), nullptr);
    if (value >= least && value <= most) return "";
    return absl::StrFormat("%s is not from %.10g to %.10g", text, least, most);
  };
  return {check, ""};
}

CLI::Option* AddDegrees(CLI::App& flags, const std::string& name, double& radians,
                        const std::string& description) {
  return flags
      .add_option_function<double>(
          name, [&radians](double degrees) { radians = Radians(degrees); }, description)
      ->default_str(absl::StrFormat("%g", Degrees(radians)));
}

// A flag such as --prior X,Y,YAW_DEG.
CLI::Option* AddTriple(CLI::App& flags, const std::string& name, const std::string& form,
                       const std::function<void(const std::array<double, 3>&)>& take,
                       const std::string& description) {
  return flags.add_option_function<std::array<double, 3>>(name, take, description)
      ->delimiter(',')
      ->type_name(form);
}

template <typename Enum, size_t kCount>
CLI::IsMember OneOf(const std::array<Enum, kCount>& values) {
  std::vector<std::string> names;
  names.reserve(kCount);
  for (const Enum value : values) names.emplace_back(Name(value));
  return CLI::IsMember(names, CLI::ignore_case);
}

void AddPlaceFlags(CLI::App& flags, RequestOptions& request) {
  flags.option_defaults()->group("Where to search");
  CLI::Option* prior = AddTriple(
      flags, "--prior", "X,Y,YAW_DEG",
      [&](const auto& given) {
        request.prior = Pose{given[0], given[1], Radians(given[2])};
      },
      "The prior, in place of the CSV's");
  CLI::Option* gnss = AddTriple(
      flags, "--prior-gnss", "LAT,LON,HEADING_DEG",
      [&](const auto& given) {
        request.prior = GeoPose{given[0], given[1], given[2]};
      },
      "The same from a GNSS receiver; the heading runs clockwise from true north");
  gnss->excludes(prior);
  flags
      .add_flag_callback(
          "--no-prior", [&] { request.prior = sdk::WholeMap{}; }, "The whole map, at every heading")
      ->excludes(prior, gnss);
  Window& window = request.window;
  flags
      .add_option_function<double>(
          "--radius", [&](double metres) { window.x_m = window.y_m = metres; },
          "Metres to each side of the prior")
      ->default_str(absl::StrFormat("%g", window.x_m))
      ->check(From(0, 1e7));
  AddDegrees(flags, "--yaw-range", window.yaw_rad, "Degrees to each side of its heading")
      ->check(From(0, 180));
  flags.add_flag("--track", request.track,
                 "Take the first prior alone, then follow the odometry or time_s");
}

void AddScoreFlags(CLI::App& flags, ScoreOptions& score) {
  flags.option_defaults()->group("How to score");
  flags
      .add_option_function<std::string>(
          "--method",
          [&](const std::string& name) { score.method = ParseMethod(name).value_or(score.method); },
          "One of the paper's six scores")
      ->transform(OneOf(kMethods))
      ->default_str(std::string(Name(score.method)));
  flags.add_flag_callback(
      "--no-normalize", [&] { score.normalize = false; }, "Compare grey levels as they are");
  flags.add_option("--bins", score.bins, "Histogram bins for mutual information")
      ->check(From(2, kMaxBins));
  flags.add_option("--n0", score.n0, "One pixel's noise variance; estimated when left out");
  flags.add_option("--intrinsic-variance", score.intrinsic_variance,
                   "The road's variance between visits; estimated when left out");
}

void AddSearchFlags(CLI::App& flags, RequestOptions& request) {
  flags.option_defaults()->group("How to search");
  SearchOptions& search = request.search;
  flags.add_option("--candidates", search.max_candidates, "The most candidates to return")
      ->capture_default_str()
      ->check(From(1, kMaxCandidates));
  flags.add_flag("--exhaustive", search.exhaustive, "Score every pose, not coarse to fine");
  flags.add_flag_callback(
      "--no-refine", [&] { search.refine = false; }, "Score every pose, and stop at the best cell");
  AddDegrees(flags, "--pitch-sigma", search.pitch_sigma_rad, "Degrees that the pitch strays");
  AddDegrees(flags, "--roll-sigma", search.roll_sigma_rad, "Degrees that the roll strays");
  flags.add_option("--tile-size", request.tile_m,
                   "A ground tile's side in metres; 0.1, or less for a small view on a fine map");
  flags.add_flag("--raw", request.raw, "Send whole frames, for the server to tile");
}

void AddLocalize(CLI::App& app, int& exit_code) {
  const auto command =
      AddCommand(app, "localize", "Find where frames were taken", RunLocalize, exit_code);
  CLI::App& flags = command.flags;
  LocalizeOptions& options = command.options;
  flags.footer(
      "Examples:\n"
      "  groundlock localize --camera camera.yaml --frames queries.csv --report drive.html\n"
      "  groundlock localize --camera camera.yaml --image frame.png --height 1.6 --pitch 7 \\\n"
      "      --prior 500012.5,5400006.1,25\n"
      "  groundlock localize --camera front.yaml --frames front.csv \\\n"
      "      --camera rear.yaml --frames rear.csv");
  AddImageFlag(flags, options.frames);
  AddFrameFlags(flags, options.frames);
  AddConnectionFlags(flags, options.connection);
  AddPlaceFlags(flags, options.request);
  AddScoreFlags(flags, options.request.search.score);
  AddSearchFlags(flags, options.request);
  flags.option_defaults()->group("What to write");
  flags.add_flag("--json", options.json, "One JSON object a line, in place of the table");
  flags.add_option("--explain", options.explain_folder, "A picture of each frame's search")
      ->type_name("DIR");
  flags.add_option("--report", options.report, "The drive as one HTML page")->type_name("FILE");
  flags.add_option("--geojson", options.geojson, "The track, for QGIS")->type_name("FILE");
  flags.add_option("--tum", options.tum, "The fixes as a TUM trajectory, for evo")
      ->type_name("FILE");
  flags.add_option("--mcap", options.mcap, "The fixes as a ROS 2 bag")->type_name("FILE");
  flags.parse_complete_callback([&] {
    const bool slow = flags.count("--exhaustive") + flags.count("--no-prior") > 0;
    if (slow && flags.count("--deadline-ms") == 0)
      options.connection.deadline = kSlowSearchDeadline;
  });
}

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
  flags.add_flag("--map-only", options.map_only, "Write map.tif alone");
  flags.add_flag("--recording", options.recording, "Also pack each drive as a ROS 2 bag")
      ->excludes("--map-only");
  flags.add_flag("--force", options.force, "Replace files that are already there");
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
      "  groundlock-server --map road/map.tif &\n"
      "  groundlock health --wait 30\n"
      "  groundlock localize --camera road/camera.yaml --frames road/queries.csv\n\n"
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
