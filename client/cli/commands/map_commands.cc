#include "groundlock/client/cli/commands/map_commands.h"

#include <CLI/CLI.hpp>
#include <iostream>
#include <memory>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/commands/map_import.h"
#include "groundlock/client/cli/commands/map_info.h"
#include "groundlock/client/cli/output/map_progress.h"
#include "groundlock/client/cli/survey/calibrate_command.h"
#include "groundlock/client/cli/survey/map_build.h"
#include "groundlock/core/io/maps/map_read_flags.h"
#include "groundlock/core/io/maps/map_source.h"

namespace groundlock {
namespace {

struct MapInfoFlags {
  std::string path;
  MapReadOptions read;
  bool json = false;
};

absl::Status RunMapInfo(const MapInfoFlags& flags) {
  const absl::StatusOr<MapSummary> map =
      StreamMap(flags.path, flags.read, {}, {}, MapProgress("Reading " + flags.path).Callback());
  if (!map.ok()) return map.status();
  std::cout << (flags.json ? MapInfoJson(flags.path, *map) : MapInfoText(flags.path, *map));
  return absl::OkStatus();
}

// The flags that `run` is called with when `command` is chosen. They live as long as the command.
template <typename Flags>
Flags& Bind(CLI::App& command, absl::Status (*run)(const Flags&), int& exit_code) {
  const auto flags = std::make_shared<Flags>();
  command.callback([flags, run, &exit_code] {
    const absl::Status status = run(*flags);
    if (!status.ok()) std::cerr << "groundlock: " << status.message() << '\n';
    exit_code = status.ok() ? 0 : 1;
  });
  return *flags;
}

void AddOutFlag(CLI::App& command, std::string& out) {
  command.add_option("--out", out, "The GeoTIFF to write")->type_name("FILE")->required();
}

void AddPoseFlags(CLI::App& command, SurveyFlags& flags) {
  command
      .add_option("--pose-sigma", flags.pose_sigmas,
                  "How good the poses are, one sigma; without it, the CSV's columns or an estimate")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("METRES,DEGREES");
  command.add_flag("--force", flags.force, "Go on with poses that look mistaken");
}

void AddSurveyFlags(CLI::App& command, MapBuildFlags& flags) {
  AddFrameFlags(command, flags.survey.passes);
  AddPoseFlags(command, flags.survey);
  command
      .add_option_function<double>(
          "--clock-sigma", [&flags](double sigma) { flags.survey.clock_sigma_s = sigma; },
          "How well the poses' clock agrees with the frames', one sigma; 0 holds it as it is")
      ->type_name("SECONDS");
  command
      .add_option_function<double>(
          "--focal-sigma", [&flags](double sigma) { flags.survey.focal_sigma_percent = sigma; },
          "How good the calibration's focal length is, one sigma; 0 holds it as it is")
      ->type_name("PERCENT");
  command.add_flag("--no-align", flags.no_align, "Take the poses and the mount as they are");
  command.add_option("--report", flags.report, "A page to write: the map, and where it is weak")
      ->type_name("HTML");
  command
      .add_option("--date", flags.dates,
                  "When it was driven, such as 2024-05-17; without it, from time_s")
      ->allow_extra_args(false)
      ->type_name("DATE");
}

void AddBuild(CLI::App& map, int& exit_code) {
  CLI::App& command = *map.add_subcommand("build", "Make a map from one or more surveys");
  MapBuildFlags& flags = Bind(command, RunMapBuild, exit_code);
  AddSurveyFlags(command, flags);
  command.add_option("--resolution", flags.resolution_m, "The side of a cell, in metres")
      ->capture_default_str();
  command
      .add_option(
          "--crs", flags.crs,
          "The CRS of x and y; without it, a local frame, or for lat and lon their UTM zone")
      ->type_name("CRS");
  AddOutFlag(command, flags.out);
  command.footer(
      "Example:\n  groundlock map build --camera camera.yaml --frames survey.csv --crs EPSG:32632 "
      "--out road.tif");
}

void AddUpdate(CLI::App& map, int& exit_code) {
  CLI::App& command = *map.add_subcommand("update", "Add a survey to a map");
  MapBuildFlags& flags = Bind(command, RunMapBuild, exit_code);
  command.add_option("file,--map", flags.earlier, "The map, in whose CRS x and y are")->required();
  AddSurveyFlags(command, flags);
  command.add_option("--out", flags.out, "The GeoTIFF to write; without it, the map is replaced")
      ->type_name("FILE");
  command.footer(
      "Example:\n  groundlock map update road.tif --camera camera.yaml --frames tuesday.csv");
}

void AddCalibrate(CLI::App& app, int& exit_code) {
  CLI::App& command =
      *app.add_subcommand("calibrate", "Find a camera's mount from a short drive with poses");
  CalibrateFlags& flags = Bind(command, RunCalibrate, exit_code);
  AddFrameFlags(command, flags.survey.passes.front());
  AddLayerFlags(command, flags.survey.passes.front());
  for (const char* sought : {"--height", "--pitch", "--roll", "--mount-yaw"}) {
    command.remove_option(command.get_option(sought));
  }
  AddPoseFlags(command, flags.survey);
  command.add_flag("--json", flags.json, "Print one JSON object");
  command.footer("Example:\n  groundlock calibrate --camera camera.yaml --frames survey.csv");
}

void AddImport(CLI::App& map, int& exit_code) {
  CLI::App& command = *map.add_subcommand("import", "Convert a raster or a lidar cloud into a map");
  MapImportFlags& flags = Bind(command, RunMapImport, exit_code);
  command
      .add_option("file,--map", flags.path,
                  "A raster, a ROS map YAML, or a PCD or LAS cloud or a folder of them")
      ->required();
  AddOutFlag(command, flags.out);
  command
      .add_option("--crs", flags.target.crs,
                  "The CRS to convert to; without it, the file's own or its UTM zone")
      ->type_name("CRS");
  command.add_option_function<double>(
      "--resolution", [&flags](double side) { flags.target.resolution_m = side; },
      "The side of a new cell, in metres; without it, as in the file, or 0.1 for a cloud");
  command
      .add_option_function<std::pair<double, double>>(
          "--offset",
          [&flags](const std::pair<double, double>& by) {
            flags.offset = Point{by.first, by.second};
          },
          "Added to each point of a cloud in local coordinates")
      ->delimiter(',')
      ->type_name("X,Y");
  command
      .add_option("--units", flags.units,
                  "Of a cloud's x and y, and of its z: m, cm, mm, ft or us-ft")
      ->delimiter(',')
      ->expected(1, 2)
      ->allow_extra_args(false)
      ->type_name("UNIT[,UNIT]");
  AddMapReadFlags(command, flags.read);
  command.footer(
      "Examples:\n  groundlock map import aerial.tif --resolution 0.1 --out road.tif\n"
      "  groundlock map import lidar.pcd --map-crs EPSG:32632 --offset 456789,5431234 --out "
      "road.tif");
}

void AddInfo(CLI::App& map, int& exit_code) {
  CLI::App& command = *map.add_subcommand("info", "Check a map, and describe it as it is served");
  MapInfoFlags& flags = Bind(command, RunMapInfo, exit_code);
  command.add_option("file,--map", flags.path, "A raster, or a ROS map YAML")->required();
  command.add_flag("--json", flags.json, "Print one JSON object");
  AddMapReadFlags(command, flags.read);
  command.footer("Example:\n  groundlock map info road.tif");
}

}  // namespace

void AddMapCommands(CLI::App& app, int& exit_code) {
  CLI::App& map = *app.add_subcommand("map", "Build, update, import and describe maps");
  map.require_subcommand(1);
  map.footer("Example:\n  groundlock map info road.tif");
  AddBuild(map, exit_code);
  AddUpdate(map, exit_code);
  AddImport(map, exit_code);
  AddInfo(map, exit_code);
  AddCalibrate(app, exit_code);
}

}  // namespace groundlock
