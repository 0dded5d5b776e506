#include "groundlock/client/cli/commands/prior_hints.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/maps/georeference.h"

namespace groundlock {
namespace {

constexpr double kEarthRadius = 6.371e6;  // metres
constexpr double kFoot = 0.3048;
constexpr double kNearby = 100;  // metres within which a prior was surely meant for this map

struct Reading {
  absl::StatusOr<Pose> pose;
  const char* slip;
};

double DistanceOutside(const absl::StatusOr<Pose>& pose, const sdk::MapInfo& map) {
  if (!pose.ok()) return INFINITY;
  return std::hypot(pose->x - std::clamp(pose->x, map.west, map.east),
                    pose->y - std::clamp(pose->y, map.south, map.north));
}

double GreatCircle(const GeoPose& a, const GeoPose& b) {
  const double from = Radians(a.latitude_deg), to = Radians(b.latitude_deg);
  const double cosine =
      std::sin(from) * std::sin(to) +
      std::cos(from) * std::cos(to) * std::cos(Radians(a.longitude_deg - b.longitude_deg));
  return kEarthRadius * std::acos(std::clamp(cosine, -1.0, 1.0));
}

std::string Length(double metres) {
  return metres < 1e4 ? absl::StrFormat("%.1f m", metres)
                      : absl::StrFormat("%.0f km", metres / 1e3);
}

std::string Slip(double miss_m, const std::vector<Reading>& readings, const sdk::MapInfo& map) {
  for (const Reading& reading : readings) {
    if (miss_m > kNearby && DistanceOutside(reading.pose, map) < kNearby) {
      return absl::StrFormat("; %s", reading.slip);
    }
  }
  return "";
}

std::string MissOnMap(const Pose& prior, const sdk::MapInfo& map) {
  const double miss_m = DistanceOutside(prior, map);
  if (!(miss_m > 0)) return "";
  std::vector<Reading> readings = {
      {Pose{prior.y, prior.x}, "x and y look swapped"},
      {Pose{prior.x * kFoot, prior.y * kFoot}, "it looks to be in feet, and must be in metres"}};
  if (const absl::StatusOr<Georeference> earth = Georeference::Create(map.crs); earth.ok()) {
    const char* degrees =
        "it looks like degrees, which go in prior_lat and prior_lon, or --prior-gnss";
    readings.push_back({earth->ToMap({prior.x, prior.y}), degrees});
    readings.push_back({earth->ToMap({prior.y, prior.x}), degrees});
  }
  return absl::StrFormat(
      "the prior (x %.10g, y %.10g) is %s from the map, which spans x %.0f to %.0f and y %.0f to "
      "%.0f%s",
      prior.x, prior.y, Length(miss_m), map.west, map.east, map.south, map.north,
      Slip(miss_m, readings, map));
}

// Degrees and minutes run together, as NMEA has them: 4901.95 is 49.0325.
double FromNmea(double value) { return std::trunc(value / 100) + std::fmod(value, 100) / 60; }

std::string MissOnEarth(const GeoPose& prior, const sdk::MapInfo& map) {
  const absl::StatusOr<Georeference> earth = Georeference::Create(map.crs);
  if (!earth.ok()) return "";
  const absl::StatusOr<GeoPose> centre =
      earth->ToEarth({(map.west + map.east) / 2, (map.south + map.north) / 2});
  double miss_m = DistanceOutside(earth->ToMap(prior), map);
  if (!centre.ok() || !(miss_m > 0)) return "";
  // A projection's metres mean little far from home.
  if (miss_m > 1e5) miss_m = GreatCircle(prior, *centre);
  const double lat = prior.latitude_deg, lon = prior.longitude_deg;
  const std::vector<Reading> readings = {
      {earth->ToMap({lon, lat}), "latitude and longitude look swapped"},
      {earth->ToMap({lat, -lon}), "the longitude's sign looks wrong: west is negative"},
      {earth->ToMap({-lat, lon}), "the latitude's sign looks wrong: south is negative"},
      {earth->ToMap({Degrees(lat), Degrees(lon)}), "it looks like radians, and must be degrees"},
      {earth->ToMap({FromNmea(lat), FromNmea(lon)}), "it looks like NMEA's degrees and minutes"},
      {earth->ToMap({lat / 1e7, lon / 1e7}), "it looks like degrees times 10,000,000"}};
  return absl::StrFormat(
      "the prior (latitude %.9g, longitude %.9g) is %s from the map at latitude %.4f, longitude "
      "%.4f%s",
      lat, lon, std::abs(lat) <= 90 ? Length(miss_m) : "far", centre->latitude_deg,
      centre->longitude_deg, Slip(miss_m, readings, map));
}

}  // namespace

std::string DescribeMiss(const sdk::Prior& prior, const sdk::MapInfo& map) {
  if (const auto* pose = std::get_if<Pose>(&prior)) return MissOnMap(*pose, map);
  if (const auto* pose = std::get_if<GeoPose>(&prior)) return MissOnEarth(*pose, map);
  return "";
}

}  // namespace groundlock
