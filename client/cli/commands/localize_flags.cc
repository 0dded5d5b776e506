#include "groundlock/client/cli/commands/localize_flags.h"

#include "groundlock/client/cli/commands/localize_command.h"
#include "groundlock/client/cli/commands/subcommand.h"
#include "groundlock/client/flags/connection_flags.h"

namespace groundlock {
namespace {

// For a search of the whole map, or of every pose, unless --deadline-ms says otherwise.
constexpr std::chrono::minutes kSlowSearchDeadline(10);

void AddPlaceFlags(CLI::App& flags, RequestOptions& request) {
  flags.option_defaults()->group("Where to search");
  CLI::Option* prior = AddTriple(
      flags, "--prior", "X,Y,YAW_DEG",
      [&](const auto& given) {
        request.prior = Pose{given[0], given[1], Radians(given[2])};
      },
      "The prior, in place of the CSV's");
  const auto take_gnss = [&](const std::vector<double>& given) {
    request.prior_lacks_heading = given.size() < 3;
    request.prior = GeoPose{given[0], given[1], request.prior_lacks_heading ? 0 : given[2]};
  };
  CLI::Option* gnss = flags
                          .add_option_function<std::vector<double>>(
                              "--prior-gnss", take_gnss,
                              "The same from a GNSS receiver. The heading runs clockwise from true "
                              "north; without it, all are searched")
                          ->delimiter(',')
                          ->expected(2, 3)
                          ->type_name("LAT,LON[,HEADING_DEG]");
  gnss->excludes(prior);
  flags
      .add_flag_callback(
          "--no-prior", [&] { request.prior = sdk::WholeMap{}; }, "The whole map, at every heading")
      ->excludes(prior, gnss);
  Window& window = request.window;
  flags
      .add_option_function<double>(
          "--radius",
          [&](double metres) {
            window.x_m = window.y_m = metres;
            request.radius_is_given = true;
          },
          "Metres to each side of the prior; when left out, a row's prior_sigma_m may widen it")
      ->default_str(absl::StrFormat("%g", window.x_m))
      ->check(From(0, 1e7));
  AddDegrees(flags, "--yaw-range", window.yaw_rad, "Degrees to each side of its heading")
      ->check(From(0, 180));
  CLI::Option* track = flags.add_flag(
      "--track", request.track, "Take the first prior alone, then follow the odometry or time_s");
  flags
      .add_flag("--gnss", request.gnss,
                "Also take each row's prior position as a receiver's, good to its prior_sigma_m (5 "
                "m when left out)")
      ->needs(track);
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

}  // namespace

void AddIntegrityFlags(CLI::App& flags, IntegrityOptions& integrity) {
  flags.option_defaults()->group("How sure to be");
  const auto take = [&](const auto& given) {
    integrity.alert_limits = {given[0], given[1], Radians(given[2])};
  };
  const ErrorBounds& limits = integrity.alert_limits;
  AddTriple(flags, "--alert-limits", "ALONG_M,ACROSS_M,DEGREES", take,
            "An answer is available when its protection levels are within these")
      ->default_str(
          absl::StrFormat("%g,%g,%g", limits.along_m, limits.across_m, Degrees(limits.yaw_rad)))
      ->check(From(1e-6, 1e7));
  flags
      .add_option("--risk", integrity.risk,
                  "The probability that a frame's error exceeds a protection level")
      ->capture_default_str()
      ->check(From(1e-8, 0.1));
}

void AddMapOrServerFlags(CLI::App& flags, std::string& map_file,
                         sdk::ConnectionOptions& connection) {
  flags.add_option("--map", map_file, "Search this map here, with no server")
      ->type_name("FILE")
      ->check([](const std::string& path) { return path.empty() ? "it is empty" : ""; })
      ->group("Connection");
  AddConnectionFlags(flags, connection);
}

void AddLocalize(CLI::App& app, int& exit_code) {
  const auto command =
      AddCommand(app, "localize", "Find where frames were taken", RunLocalize, exit_code);
  CLI::App& flags = command.flags;
  LocalizeOptions& options = command.options;
  flags.footer(
      "Examples:\n"
      "  groundlock localize --map map.tif --camera camera.yaml --frames queries.csv\n"
      "  groundlock localize --camera camera.yaml --frames queries.csv --report drive.html\n"
      "  groundlock localize --camera camera.yaml --image frame.png --height 1.6 --pitch 7 \\\n"
      "      --prior 500012.5,5400006.1,25\n"
      "  groundlock localize --camera front.yaml --frames front.csv \\\n"
      "      --camera rear.yaml --frames rear.csv");
  AddImageFlag(flags, options.frames);
  AddFrameFlags(flags, options.frames);
  AddMapOrServerFlags(flags, options.map_file, options.connection);
  AddPlaceFlags(flags, options.request);
  AddScoreFlags(flags, options.request.search.score);
  AddSearchFlags(flags, options.request);
  AddIntegrityFlags(flags, options.request.search.integrity);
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

}  // namespace groundlock
