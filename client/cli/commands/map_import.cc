#include "groundlock/client/cli/commands/map_import.h"

#include <filesystem>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/map_progress.h"
#include "groundlock/core/io/clouds/cloud_file.h"
#include "groundlock/core/io/maps/map_claim.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/mapping/clouds/cloud_import.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

absl::Status CheckNotOverwritten(const std::string& input, const std::string& out) {
  if (std::error_code ignored; !std::filesystem::equivalent(input, out, ignored)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      out +
      ": is the file to import, whose colours and detail would be lost; choose another --out");
}

// `map` is a MapSummary or an ImportedCloud.
template <typename Map>
absl::Status Report(const MapImportFlags& flags, const absl::StatusOr<Map>& map) {
  if (!map.ok()) return map.status();
  for (const std::string& note : map->notes) absl::FPrintF(stderr, "%s: %s\n", flags.path, note);
  absl::FPrintF(stderr, "Wrote %s: %d x %d cells of %g m in %s\n", flags.out, map->frame.cols,
                map->frame.rows, map->frame.resolution_m, map->crs_name);
  return absl::OkStatus();
}

absl::StatusOr<double> MetresIn(const std::string& unit) {
  for (const auto& [name, metres] : {std::pair("m", 1.0),
                                     {"cm", 0.01},
                                     {"mm", 0.001},
                                     {"ft", kFoot},
                                     {"us-ft", kUsSurveyFoot}}) {
    if (unit == name) return metres;
  }
  if (const double metres = ParseNumber(unit).value_or(0); metres > 0) return metres;
  return absl::InvalidArgumentError("--units is '" + unit +
                                    "'; it must be m, cm, mm, ft, us-ft or a number of metres");
}

absl::Status Claim(const std::string& out, MapClaim& claim) {
  return claim.Acquire(out,
                       [&] { absl::FPrintF(stderr, "Waiting for another writer of %s\n", out); });
}

absl::StatusOr<ImportedCloud> FromCloud(const MapImportFlags& flags,
                                        const std::vector<std::string>& files) {
  const MapReadOptions& read = flags.read;
  if (read.origin || read.resolution || read.band) {
    return absl::InvalidArgumentError(
        "--map-origin, --map-resolution and --map-band describe a raster; a cloud takes --offset "
        "and --resolution");
  }
  if (!flags.target.crs.empty() && flags.target.crs != read.crs) {
    return absl::InvalidArgumentError(
        "--crs converts a raster; say what a cloud is in with --map-crs, and to convert it, import "
        "the map that it gives");
  }
  CloudOptions options = {.crs = read.crs, .offset = flags.offset};
  for (const std::string& unit : flags.units) {
    const absl::StatusOr<double> metres = MetresIn(unit);
    if (!metres.ok()) return metres.status();
    options.unit = options.unit.value_or(*metres);
    options.height_unit = *metres;
  }
  options.resolution_m = flags.target.resolution_m.value_or(options.resolution_m);
  options.placement = read.placement.value_or(PlacementError());
  for (const std::string& file : files) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckNotOverwritten(file, flags.out));
  }
  MapClaim claim;
  GROUNDLOCK_RETURN_IF_ERROR(Claim(flags.out, claim));
  options.before_naming = [&] { return claim.CheckUnchanged(); };
  return ImportCloud(files, options, flags.out, MapProgress("Importing " + flags.path).Callback());
}

absl::StatusOr<MapSummary> FromRaster(const MapImportFlags& flags) {
  if (flags.offset) {
    return absl::InvalidArgumentError(
        "--offset moves a PCD or LAS cloud; place a raster with --map-origin");
  }
  if (!flags.units.empty()) {
    return absl::InvalidArgumentError(
        "--units is for a PCD or LAS cloud; a raster takes --map-crs or --map-resolution");
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckNotOverwritten(flags.path, flags.out));
  GROUNDLOCK_RETURN_IF_ERROR(CheckIsNoPartOf(flags.path, "--out", flags.out));
  MapClaim claim;
  GROUNDLOCK_RETURN_IF_ERROR(Claim(flags.out, claim));
  return ImportMap(flags.path, flags.read, flags.target, flags.out,
                   MapProgress("Importing " + flags.path).Callback(),
                   [&] { return claim.CheckUnchanged(); });
}

}  // namespace

absl::Status RunMapImport(const MapImportFlags& flags) {
  const std::vector<std::string> clouds = FindClouds(flags.path);
  return clouds.empty() ? Report(flags, FromRaster(flags))
                        : Report(flags, FromCloud(flags, clouds));
}

}  // namespace groundlock
