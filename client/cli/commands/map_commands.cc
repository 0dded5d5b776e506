#include "groundlock/client/cli/commands/map_commands.h"

#include <CLI/CLI.hpp>
#include <filesystem>
#include <iostream>
#include <memory>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/commands/map_build.h"
#include "groundlock/client/cli/commands/map_info.h"
#include "groundlock/client/cli/output/map_progress.h"
#include "groundlock/core/io/maps/map_read_flags.h"
#include "groundlock/core/io/maps/map_source.h"

namespace groundlock {
namespace {

struct MapInfoFlags {
  std::string path;
  MapReadOptions read;
  bool json = false;
};

struct MapImportFlags {
  std::string path;
  MapReadOptions read;
  MapTarget target;
  std::string out;
};

absl::Status RunMapInfo(const MapInfoFlags& flags) {
  const absl::StatusOr<MapSummary> map =
      StreamMap(flags.path, flags.read, {}, {}, MapProgress("Reading " + flags.path).Callback());
  if (!map.ok()) return map.status();
  std::cout << (flags.json ? MapInfoJson(flags.path, *map) : MapInfoText(flags.path, *map));
  return absl::OkStatus();
}

absl::Status RunMapImport(const MapImportFlags& flags) {
  if (std::error_code ignored; std::filesystem::equivalent(flags.path, flags.out, ignored)) {
    return absl::InvalidArgumentError(
        flags.out +
        ": is the file to import, whose colours and detail would be lost; choose another --out");
  }
  const absl::StatusOr<MapSummary> map =
      ImportMap(flags.path, flags.read, flags.target, flags.out,
                MapProgress("Importing " + flags.path).Callback());
  if (!map.ok()) return map.status();
  for (const std::string& note : map->notes) std::cerr << flags.path << ": " << note << '\n';
  absl::FPrintF(stderr, "Wrote %s: %d x %d cells of %g m in %s\n", flags.out, map->frame.cols,
                map->frame.rows, map->frame.resolution_m, map->crs_name);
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

void AddBuild(CLI::App& map, int& exit_code) {
  CLI::App& command = *map.add_subcommand("build", "Make a map from posed survey frames");
  MapBuildFlags& flags = Bind(command, RunMapBuild, exit_code);
  AddFrameFlags(command, flags.frames);
  command.add_option("--resolution", flags.resolution_m, "The side of a cell, in metres")
      ->capture_default_str();
  command.add_option("--crs", flags.crs, "The CRS of the poses; without it, a local frame")
      ->type_name("CRS");
  AddOutFlag(command, flags.out);
  command.footer(
      "Example:\n  groundlock map build --camera camera.yaml --frames survey.csv --crs EPSG:32632 "
      "--out road.tif");
}

void AddImport(CLI::App& map, int& exit_code) {
  CLI::App& command = *map.add_subcommand("import", "Convert any raster, once, into a map");
  MapImportFlags& flags = Bind(command, RunMapImport, exit_code);
  command.add_option("file,--map", flags.path, "A raster, or a ROS map YAML")->required();
  AddOutFlag(command, flags.out);
  command
      .add_option("--crs", flags.target.crs,
                  "The CRS to convert to; without it, the file's own or its UTM zone")
      ->type_name("CRS");
  command.add_option_function<double>(
      "--resolution", [&flags](double side) { flags.target.resolution_m = side; },
      "The side of a new cell, in metres; without it, as in the file");
  AddMapReadFlags(command, flags.read);
  command.footer("Example:\n  groundlock map import aerial.tif --resolution 0.1 --out road.tif");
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
  CLI::App& map = *app.add_subcommand("map", "Build, import and describe maps");
  map.require_subcommand(1);
  map.footer("Example:\n  groundlock map info road.tif");
  AddBuild(map, exit_code);
  AddImport(map, exit_code);
  AddInfo(map, exit_code);
}

}  // namespace groundlock
