#include "groundlock/core/mapping/clouds/autoware_map.h"

#include <yaml-cpp/yaml.h>

#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "groundlock/core/io/maps/georeference.h"
#include "groundlock/core/io/text_file.h"

namespace groundlock {
namespace {

constexpr double kUtmScale = 0.9996;

std::string UtmCrs(int zone, bool north) {
  return absl::StrFormat("EPSG:%d", (north ? 32600 : 32700) + zone);
}

// With the wider zones of Norway and Svalbard.
int StandardZone(double latitude, double longitude) {
  if (latitude >= 56 && latitude < 64 && longitude >= 3 && longitude < 6) return 32;
  if (latitude >= 72 && longitude >= 0 && longitude < 42) {
    return 31 + 2 * static_cast<int>((longitude + 3) / 12);
  }
  return 1 + static_cast<int>(longitude + 180) / 6 % 60;
}

// "54SUE" is zone 54, the band S of latitudes, and the column U and the row E of a 100 km square.
absl::StatusOr<AutowareProjection> MgrsSquare(const std::string& text) {
  constexpr absl::string_view kLetters = "ABCDEFGHJKLMNPQRSTUVWXYZ";
  const std::string grid = absl::AsciiStrToUpper(absl::StrReplaceAll(text, {{" ", ""}}));
  const absl::Status invalid = absl::InvalidArgumentError(
      absl::StrFormat("mgrs_grid is '%.40s'; it must be a 100 km square, such as 54SUE", text));
  int zone = 0;
  if (grid.size() < 4 || !absl::SimpleAtoi(grid.substr(0, grid.size() - 3), &zone) || zone < 1 ||
      zone > 60) {
    return invalid;
  }
  const auto letter = [&](size_t from_end) {
    return static_cast<int>(std::min(kLetters.find(grid[grid.size() - from_end]), size_t{99}));
  };
  // Bands are 8 degrees each, from C at 80 south. Three zones share the alphabet for their columns,
  // and the rows of an even zone start at F.
  const int band = letter(3) - 2;
  const int column = letter(2) - 8 * ((zone - 1) % 3);
  if (band < 0 || band >= 20 || column < 0 || column >= 8 || letter(1) >= 20) return invalid;
  const double row_m = 1e5 * (letter(1) - (zone % 2 == 0 ? 5 : 0));
  // The rows repeat every 2,000 km, and the band tells which repeat is meant.
  const double latitude = -76 + 8 * band;
  const double band_m = 111'000 * latitude + (latitude < 0 ? 1e7 : 0);
  return AutowareProjection{
      .crs = UtmCrs(zone, latitude > 0),
      .origin = {1e5 * (column + 1), row_m + 2e6 * std::round((band_m - row_m) / 2e6)}};
}

std::string ScalarOf(const YAML::Node& map, const char* key) {
  return map && map.IsMap() && map[key] && map[key].IsScalar() ? map[key].Scalar() : "";
}

absl::StatusOr<AutowareProjection> ParseProjection(const YAML::Node& root) {
  const std::string stated = ScalarOf(root, "projector_type");
  const std::string type = absl::AsciiStrToLower(stated);
  if (type == "local") return AutowareProjection{.crs = "local"};
  if (type == "mgrs") return MgrsSquare(ScalarOf(root, "mgrs_grid"));
  if (type != "localcartesianutm" && type != "transversemercator" && type != "localcartesian") {
    return absl::InvalidArgumentError(absl::StrFormat(
        "projector_type is '%.40s', not MGRS, LocalCartesianUTM, TransverseMercator, "
        "LocalCartesian or Local",
        stated));
  }
  const double latitude = ParseNumber(ScalarOf(root["map_origin"], "latitude")).value_or(NAN);
  const double longitude = ParseNumber(ScalarOf(root["map_origin"], "longitude")).value_or(NAN);
  if (!(std::abs(latitude) <= 84 && std::abs(longitude) <= 180)) {
    return absl::InvalidArgumentError("map_origin must have a latitude and a longitude in degrees");
  }
  if (type != "localcartesianutm") {
    // At a scale of 1, this is LocalCartesian's tangent plane to within 1 cm over 10 km.
    const std::string factor = ScalarOf(root, "scale_factor");
    const double scale = type == "localcartesian" ? 1
                         : factor.empty()         ? kUtmScale
                                                  : ParseNumber(factor).value_or(0);
    if (scale <= 0) return absl::InvalidArgumentError("scale_factor must be a number above 0");
    return AutowareProjection{
        .crs = absl::StrFormat("+proj=tmerc +lat_0=%.12f +lon_0=%.12f +k=%.12f +datum=WGS84",
                               latitude, longitude, scale)};
  }
  const std::string crs = UtmCrs(StandardZone(latitude, longitude), latitude >= 0);
  const absl::StatusOr<Georeference> zone = Georeference::Create(crs);
  const absl::StatusOr<Pose> origin =
      zone.ok() ? zone->ToMap({latitude, longitude}) : zone.status();
  if (!origin.ok()) return origin.status();
  return AutowareProjection{.crs = crs, .origin = {origin->x, origin->y}};
}

absl::StatusOr<AutowareProjection> ReadProjection(const std::string& path) {
  const absl::StatusOr<std::string> text = ReadText(path);
  if (!text.ok()) return text.status();
  try {
    absl::StatusOr<AutowareProjection> projection = ParseProjection(YAML::Load(*text));
    return projection.ok() ? projection : InFile(path, projection.status());
  } catch (const YAML::Exception& error) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s: line %d is not valid YAML: %s", path, error.mark.line + 1, error.msg));
  }
}

}  // namespace

absl::StatusOr<std::optional<AutowareProjection>> FindAutowareProjection(const std::string& cloud) {
  std::error_code ignored;
  const std::filesystem::path folder =
      std::filesystem::absolute(cloud, ignored).lexically_normal().parent_path();
  for (const std::filesystem::path& place : {folder, folder.parent_path()}) {
    const std::string path = place / kAutowareProjectorFile;
    if (!std::filesystem::is_regular_file(path, ignored)) continue;
    absl::StatusOr<AutowareProjection> projection = ReadProjection(path);
    if (!projection.ok()) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s; mend it, or give both --map-crs and --offset", projection.status().message()));
    }
    projection->path = path;
    return *projection;
  }
  return std::nullopt;
}

}  // namespace groundlock
