#include "groundlock/client/sdk/messages.h"

#include "absl/strings/str_cat.h"
#include "groundlock/proto/answer_conversion.h"
#include "groundlock/proto/request_conversion.h"

namespace groundlock::sdk {
namespace {

// Localize and Track name these fields alike.
template <typename Request, typename Message>
void WriteViews(const Request& request, Message& message) {
  for (const View& view : request.views) *message.add_views() = ToProto(view);
  for (const RawView& raw : request.raw_views) {
    v1::View& view = *message.add_views();
    *view.mutable_camera() = ToProto(raw.camera);
    v1::Frame& frame = *view.mutable_frame();
    *frame.mutable_image() = ToProto(raw.frame);
    if (raw.mask) *frame.mutable_mask() = ToProto(*raw.mask);
    if (raw.grid) *frame.mutable_grid() = ToProto(*raw.grid);
  }
  *message.mutable_options() = ToProto(request.options);
}

template <typename Message>
void WritePrior(const Prior& prior, const Window& window, Message& message) {
  if (const auto* pose = std::get_if<Pose>(&prior)) *message.mutable_prior() = ToProto(*pose);
  if (const auto* geo = std::get_if<GeoPose>(&prior)) *message.mutable_geo_prior() = ToProto(*geo);
  if (std::holds_alternative<WholeMap>(prior)) message.mutable_whole_map();
  *message.mutable_window() = ToProto(window);
}

MapId ReadMapId(const v1::MapId& id) { return {id.name(), id.version()}; }

ServerTimes ReadTimes(const v1::Timing& timing) {
  return {timing.total_s(), timing.queue_s(), timing.tile_s()};
}

absl::Status BrokenResponse(const absl::Status& cause) {
  return absl::InternalError(absl::StrCat("the server's response is broken: ", cause.message()));
}

template <typename Message>
absl::StatusOr<Answer> ReadAnswer(const Message& response) {
  const v1::Localization& wire = response.localization();
  absl::StatusOr<Localization> localization = FromProto(wire);
  if (!localization.ok()) return BrokenResponse(localization.status());
  Answer answer{.localization = *std::move(localization),
                .map = ReadMapId(response.map()),
                .times = ReadTimes(response.timing())};
  answer.localization.times = FromProto(response.timing());
  if (wire.estimate().has_geo_pose()) answer.geo_pose = FromProto(wire.estimate().geo_pose());
  for (const v1::Candidate& candidate : wire.candidates()) {
    if (!candidate.has_geo_pose()) break;
    answer.candidate_geo_poses.push_back(FromProto(candidate.geo_pose()));
  }
  return answer;
}

}  // namespace

v1::LocalizeRequest Encode(const LocalizeRequest& request) {
  v1::LocalizeRequest message;
  WriteViews(request, message);
  WritePrior(request.prior, request.window, message);
  return message;
}

v1::RankSectionsRequest Encode(const RankRequest& request) {
  v1::RankSectionsRequest message;
  *message.mutable_capture() = ToProto(request.capture);
  for (const Section& section : request.sections) *message.add_sections() = ToProto(section);
  *message.mutable_options() = ToProto(request.options);
  return message;
}

v1::TrackRequest Encode(const TrackStart& start) {
  v1::TrackRequest message;
  if (start.state) {
    *message.mutable_state() = ToProto(*start.state);
  } else {
    WritePrior(start.prior, start.window, message);
  }
  return message;
}

v1::TrackRequest Encode(const TrackRequest& request) {
  v1::TrackRequest message;
  WriteViews(request, message);
  *message.mutable_odometry() = ToProto(request.odometry);
  if (request.time_s) message.set_time_s(*request.time_s);
  if (request.gnss) {
    v1::Gnss& gnss = *message.mutable_gnss();
    gnss.set_sigma_m(request.gnss->sigma_m);
    if (const auto* point = std::get_if<Point>(&request.gnss->position)) {
      *gnss.mutable_on_map() = ToProto(Pose{point->x, point->y});
    } else {
      *gnss.mutable_on_earth() = ToProto(std::get<GeoPose>(request.gnss->position));
    }
  }
  return message;
}

absl::StatusOr<Answer> Decode(const v1::LocalizeResponse& response) { return ReadAnswer(response); }

absl::StatusOr<TrackAnswer> Decode(const v1::TrackResponse& response) {
  absl::StatusOr<Answer> answer = ReadAnswer(response);
  if (!answer.ok()) return answer.status();
  absl::StatusOr<TrackState> state = FromProto(response.state());
  if (!state.ok()) return BrokenResponse(state.status());
  TrackAnswer tracked{*std::move(answer), FromProto(response.mode()), *std::move(state)};
  if (response.has_measurement()) {
    absl::StatusOr<Localization> measurement = FromProto(response.measurement());
    if (!measurement.ok()) return BrokenResponse(measurement.status());
    tracked.measurement = *std::move(measurement);
  }
  return tracked;
}

RankAnswer Decode(const v1::RankSectionsResponse& response) {
  return {FromProto(response), ReadTimes(response.timing())};
}

MapList Decode(const v1::ListMapsResponse& response) {
  const v1::Limits& limits = response.limits();
  MapList list{.limits = {.max_message_bytes = limits.max_message_bytes(),
                          .max_views = limits.max_views(),
                          .max_sections = limits.max_sections(),
                          .max_candidates = limits.max_candidates(),
                          .max_bins = limits.max_bins(),
                          .max_tiles = limits.max_tiles(),
                          .max_frame_pixels = limits.max_frame_pixels(),
                          .max_window_m = limits.max_window_m(),
                          .max_work_s = limits.max_work_s(),
                          .max_streams = limits.max_streams(),
                          .stream_idle_s = limits.stream_idle_s()},
               .server_version = response.server_version()};
  for (const v1::MapInfo& map : response.maps()) {
    list.maps.push_back({.id = ReadMapId(map.id()),
                         .crs = map.crs(),
                         .resolution_m = map.resolution_m(),
                         .west = map.west(),
                         .south = map.south(),
                         .east = map.east(),
                         .north = map.north(),
                         .covered_cells = map.covered_cells(),
                         .memory_bytes = map.memory_bytes(),
                         .has_deviation = map.has_deviation(),
                         .georeferenced = map.georeferenced(),
                         .loaded_unix_s = map.loaded_unix_s()});
  }
  return list;
}

}  // namespace groundlock::sdk
