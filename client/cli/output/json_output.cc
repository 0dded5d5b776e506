#include "groundlock/client/cli/output/json_output.h"

#include <nlohmann/json.hpp>

namespace groundlock {
namespace {

using Json = nlohmann::ordered_json;

// A file name need not be valid UTF-8, which JSON must be.
std::string Line(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json PoseJson(const Pose& pose) {
  return {{"x", pose.x}, {"y", pose.y}, {"yaw_deg", Degrees(pose.yaw)}};
}

Json GeoPoseJson(const GeoPose& pose) {
  return {
      {"lat", pose.latitude_deg}, {"lon", pose.longitude_deg}, {"heading_deg", pose.heading_deg}};
}

void AddIntegrity(const Localization& found, Json& json) {
  if (const std::optional<ErrorBounds>& levels = found.protection) {
    json["protection"] = {{"along_m", levels->along_m},
                          {"across_m", levels->across_m},
                          {"yaw_deg", Degrees(levels->yaw_rad)}};
  }
  json["available"] = found.available;
}

void AddEstimate(const Localization& found, Json& json) {
  if (found.estimate) {
    json.update(PoseJson(found.estimate->pose));
    json["covariance"] = found.estimate->covariance;
  }
  if (found.map_covariance) json["map_covariance"] = *found.map_covariance;
  AddIntegrity(found, json);
}

Json CandidatesJson(const sdk::Answer& answer) {
  Json list = Json::array();
  for (const Candidate& candidate : answer.localization.candidates) {
    Json json = PoseJson(candidate.pose);
    json["score"] = candidate.score;
    json["probability"] = candidate.probability;
    if (list.size() < answer.candidate_geo_poses.size()) {
      json.update(GeoPoseJson(answer.candidate_geo_poses[list.size()]));
    }
    list.push_back(json);
  }
  return list;
}

Json ViewsJson(const std::vector<ViewReport>& views) {
  Json list = Json::array();
  for (const ViewReport& view : views) {
    list.push_back({{"pitch_correction_deg", Degrees(view.pitch_correction_rad)},
                    {"roll_correction_deg", Degrees(view.roll_correction_rad)},
                    {"height_correction_m", view.height_correction_m},
                    {"focal_correction", view.focal_correction},
                    {"n0", view.noise.n0},
                    {"intrinsic_variance", view.noise.intrinsic_variance}});
  }
  return list;
}

Json MountsJson(const std::vector<CameraState>& cameras) {
  Json list = Json::array();
  for (const CameraState& camera : cameras) {
    list.push_back({{"pitch_correction_deg", Degrees(camera.pitch_correction_rad)},
                    {"roll_correction_deg", Degrees(camera.roll_correction_rad)},
                    {"height_correction_m", camera.height_correction_m},
                    {"focal_correction", camera.focal_correction},
                    {"yaw_correction_deg", Degrees(camera.yaw_correction_rad)},
                    {"fixes", camera.fixes}});
  }
  return list;
}

Json FrameProperties(const FrameResult& result, const Estimate& estimate) {
  Json json = {
      {"image", result.name}, {"status", result.status_name()}, {"reason", result.reason()}};
  if (result.mode) json["mode"] = Name(*result.mode);
  if (result.time_s) json["time_s"] = *result.time_s;
  json.update(PoseJson(estimate.pose));
  if (result.answer->geo_pose) json["heading_deg"] = result.answer->geo_pose->heading_deg;
  json["sigma_m"] = PositionEllipse(estimate.covariance).major_m;
  AddIntegrity(result.answer->localization, json);
  if (const std::optional<double> error_m = result.error_m()) json["error_m"] = *error_m;
  return json;
}

Json Feature(const char* type, const Json& coordinates, const Json& properties) {
  return {{"type", "Feature"},
          {"geometry", {{"type", type}, {"coordinates", coordinates}}},
          {"properties", properties}};
}

}  // namespace

std::string JsonLine(const FrameResult& result) {
  Json json = {{"image", result.name}, {"status", result.status_name()}};
  if (!result.answer.ok()) {
    json["error"] = result.reason();
    json["code"] = absl::StatusCodeToString(result.answer.status().code());
    return Line(json);
  }
  const sdk::Answer& answer = *result.answer;
  if (result.mode) json["mode"] = Name(*result.mode);
  AddEstimate(answer.localization, json);
  if (answer.geo_pose) json.update(GeoPoseJson(*answer.geo_pose));
  json["server_ms"] = 1000 * answer.times.total;
  json["reason"] = answer.localization.reason;
  json["candidates"] = CandidatesJson(answer);
  json["views"] = ViewsJson(answer.localization.views);
  if (result.mode) json["steady_mounts"] = MountsJson(result.cameras);
  if (result.measurement) {
    json["measurement"] = {{"status", Name(result.measurement->status)}};
    AddEstimate(*result.measurement, json["measurement"]);
  }
  json["map"] = answer.map.name;
  json["map_version"] = answer.map.version;
  return Line(json);
}

std::string JsonLine(const sdk::MapList& list) {
  Json maps = Json::array();
  for (const sdk::MapInfo& map : list.maps) {
    maps.push_back({{"name", map.id.name},
                    {"version", map.id.version},
                    {"crs", map.crs},
                    {"resolution_m", map.resolution_m},
                    {"west", map.west},
                    {"south", map.south},
                    {"east", map.east},
                    {"north", map.north},
                    {"covered_cells", map.covered_cells},
                    {"memory_bytes", map.memory_bytes},
                    {"has_deviation", map.has_deviation},
                    {"georeferenced", map.georeferenced}});
  }
  return Line({{"server_version", list.server_version}, {"maps", maps}});
}

std::string GeoJson(const std::vector<FrameResult>& results) {
  Json features = Json::array();
  Json track = Json::array();
  for (const FrameResult& result : results) {
    const Estimate* estimate = result.estimate();
    if (estimate == nullptr) continue;
    const std::optional<GeoPose>& geo = result.answer->geo_pose;
    const Json position = geo ? Json{geo->longitude_deg, geo->latitude_deg}
                              : Json{estimate->pose.x, estimate->pose.y};
    features.push_back(Feature("Point", position, FrameProperties(result, *estimate)));
    track.push_back(position);
  }
  if (track.size() > 1) features.push_back(Feature("LineString", track, {{"name", "track"}}));
  return Line({{"type", "FeatureCollection"}, {"features", features}});
}

}  // namespace groundlock
