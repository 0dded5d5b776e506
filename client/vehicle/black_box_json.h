// The JSON of all that a black box holds. Reading throws std::exception.
#pragma once

#include <nlohmann/json.hpp>
#include <stdexcept>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "groundlock/client/sdk/messages.h"
#include "groundlock/client/vehicle/black_box.h"
#include "groundlock/proto/answer_conversion.h"
#include "groundlock/proto/request_conversion.h"

template <typename Value>
struct nlohmann::adl_serializer<std::optional<Value>> {
  static void to_json(json& out, const std::optional<Value>& value) {
    out = value ? json(*value) : json();
  }
  static void from_json(const json& in, std::optional<Value>& value) {
    value = in.is_null() ? std::nullopt : std::optional(in.get<Value>());
  }
};

namespace groundlock {
namespace vehicle {

template <typename Value>
Value OrThrow(absl::StatusOr<Value> read) {
  if (!read.ok()) throw std::invalid_argument(absl::StrCat(read.status().message()));
  return *std::move(read);
}

inline std::string ToBase64(const v1::TrackRequest& message) {
  return absl::Base64Escape(message.SerializeAsString());
}

inline v1::TrackRequest FromBase64(const nlohmann::json& in) {
  std::string bytes;
  v1::TrackRequest message;
  if (absl::Base64Unescape(in.get_ref<const std::string&>(), &bytes) &&
      message.ParseFromString(bytes)) {
    return message;
  }
  throw std::invalid_argument("its bytes do not make a groundlock.v1.TrackRequest");
}

}  // namespace vehicle

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Point, x, y)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Pose, x, y, yaw)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(GeoPose, latitude_deg, longitude_deg, heading_deg)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Estimate, pose, covariance)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ErrorBounds, along_m, across_m, yaw_rad)

inline void to_json(nlohmann::json& out, const SearchOptions& options) {
  out = vehicle::ToBase64(sdk::Encode(sdk::TrackRequest{.options = options}));
}
inline void from_json(const nlohmann::json& in, SearchOptions& options) {
  options = vehicle::OrThrow(FromProto(vehicle::FromBase64(in).options()));
}

namespace sdk {

inline void to_json(nlohmann::json& out, const Gnss& gnss) {
  out["sigma_m"] = gnss.sigma_m;
  std::visit([&out](const auto& position) { out["position"] = position; }, gnss.position);
}
inline void from_json(const nlohmann::json& in, Gnss& gnss) {
  const nlohmann::json& position = in.at("position");
  gnss.sigma_m = in.at("sigma_m");
  if (position.contains("x")) gnss.position = position.get<Point>();
  if (!position.contains("x")) gnss.position = position.get<GeoPose>();
}

inline void to_json(nlohmann::json& out, const TrackStart& start) {
  out = vehicle::ToBase64(Encode(start));
}
inline void from_json(const nlohmann::json& in, TrackStart& start) {
  const v1::TrackRequest message = vehicle::FromBase64(in);
  start = {.window = FromProto(message.window())};
  if (message.has_prior()) start.prior = FromProto(message.prior());
  if (message.has_geo_prior()) start.prior = FromProto(message.geo_prior());
  if (message.has_whole_map()) start.prior = WholeMap{};
  if (message.has_state()) start.state = vehicle::OrThrow(FromProto(message.state()));
}

}  // namespace sdk

namespace vehicle {

inline void to_json(nlohmann::json& out, const CameraFrame& frame) {
  out = {{"stamp", frame.stamp},
         {"views", ToBase64(sdk::Encode(sdk::TrackRequest{.views = *frame.views}))}};
}
inline void from_json(const nlohmann::json& in, CameraFrame& frame) {
  const v1::TrackRequest message = FromBase64(in.at("views"));
  std::vector<View> views;
  for (const v1::View& view : message.views()) {
    views.push_back({OrThrow(FromProto(view.camera())), FromProto(view.tiles())});
  }
  frame = {in.at("stamp"), std::move(views)};
}

inline void to_json(nlohmann::json& out, const InitialPose& pose) {
  out = {{"stamp", pose.stamp}, {"start", sdk::TrackStart{pose.prior, pose.window}}};
}
inline void from_json(const nlohmann::json& in, InitialPose& pose) {
  const auto start = in.at("start").get<sdk::TrackStart>();
  pose = {in.at("stamp"), start.prior, start.window};
}

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(OdometrySample, stamp, pose)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(GnssSample, stamp, fix, antenna)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(SearchEnded, code, text, mode, pose)

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(OdometryModel, scale, slip_m, yaw_walk_rad, yaw_drift_radps,
                                   turn_scale, acceleration_mps2, turn_acceleration_radps2)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Options, search, search_deadline_s, odometry, odometry_latency_s,
                                   odometry_timeout_s, camera_timeout_s, correction_mps,
                                   correction_radps, relocalization_m, relocalization_rad,
                                   withdrawal_m)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Waypoint, time, pose, travelled_m, moving_s, breaks, guessed_m,
                                   guessed_rad)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(OdometryHistory, samples, clock_offset, odom_frame, period_s)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Station, time, odometry)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(TrackFeed, frames, gnss, frames_after, gnss_after, start,
                                   restarts, is_guess, base, map_yaw, earth_yaw)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Anchor, estimate, protection, odometry, scale)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(FadingOffset, offset, since)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(CarriedPose, anchor, correction, extrapolation, relocalizations,
                                   measured_m, excess_m)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Counters, frames, dropped_frames, answers, fixes,
                                   failed_searches)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Incident, time, text)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Health, counters, last_frame, camera_ran_s, search_error, no_fix,
                                   clock_step, odometry_break, gnss_refusal)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(NavigatorState, options, odometry, feed, carried, health, asked)

}  // namespace vehicle
}  // namespace groundlock
