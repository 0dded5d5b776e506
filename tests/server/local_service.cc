#include "groundlock/tests/server/local_service.h"

#include "groundlock/core/geometry/tiler.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/answer_conversion.h"
#include "groundlock/proto/request_conversion.h"
#include "groundlock/server/handling/request_parser.h"
#include "groundlock/tests/server/scene.h"

namespace groundlock::test {
namespace {

constexpr TileGrid kSmallGrid{.tile_m = 0.2, .near_m = 5, .rows = 30, .cols = 24};

View SmallView() {
  const Scene& scene = Scene::Get();
  return Tiler::Create(scene.camera, kSmallGrid).value().Tile(scene.frames[0].View()).value();
}

template <typename Response>
absl::StatusOr<Response> Run(const absl::StatusOr<server::Plan>& plan, const Response& response) {
  GROUNDLOCK_RETURN_IF_ERROR(plan.status());
  GROUNDLOCK_RETURN_IF_ERROR(plan->run([] { return true; }));
  return response;
}

}  // namespace

v1::View SmallRawView() {
  const Scene& scene = Scene::Get();
  Camera camera = scene.camera;
  Intrinsics& lens = camera.intrinsics;
  lens = {lens.width / 4, lens.height / 4, lens.fx / 4, lens.fy / 4, lens.cx / 4, lens.cy / 4};
  const Image frame = Renderer(scene.road, camera).Render(scene.steps[0].shot);
  v1::View view;
  *view.mutable_camera() = ToProto(camera);
  *view.mutable_frame()->mutable_image() = ToProto(frame.View());
  *view.mutable_frame()->mutable_mask() = ToProto(frame.View());
  *view.mutable_frame()->mutable_grid() = ToProto(kSmallGrid);
  return view;
}

v1::LocalizeRequest ValidLocalizeRequest() {
  v1::LocalizeRequest request;
  request.set_map("road");
  *request.add_views() = ToProto(SmallView());
  *request.add_views() = SmallRawView();
  *request.mutable_prior() = ToProto(Scene::Get().steps[0].prior);
  return request;
}

v1::TrackRequest ValidTrackRequest() {
  v1::TrackRequest request;
  request.set_map("road");
  *request.add_views() = ToProto(SmallView());
  *request.mutable_state() = ToProto(StartTrack(Scene::Get().steps[0].prior, {}).value());
  return request;
}

v1::RankSectionsRequest ValidRankRequest() {
  const View view = SmallView();
  v1::RankSectionsRequest request;
  *request.mutable_capture() = ToProto(view);
  *request.add_sections() =
      ToProto(Section{{view.tiles.values.rbegin(), view.tiles.values.rend()}});
  *request.add_sections() = ToProto(Section{view.tiles.values, view.tiles.valid});
  return request;
}

LocalService::LocalService(const server::Limits& limits) : handlers_(maps_, limits, metrics_) {
  const GroundMap map = Scene::Get().Map();
  maps_.Put("road", {.map = map, .georeference = Georeference::Create(map.frame().crs).value()});
  maps_.Put("local", {.map = map});
}

absl::StatusOr<v1::LocalizeResponse> LocalService::Call(const v1::LocalizeRequest& request) {
  v1::LocalizeResponse response;
  return Run(handlers_.Localize(request, response), response);
}

absl::StatusOr<v1::TrackResponse> LocalService::Call(const v1::TrackRequest& request) {
  v1::TrackResponse response;
  return Run(handlers_.Track(request, memory_, response), response);
}

absl::StatusOr<v1::RankSectionsResponse> LocalService::Call(
    const v1::RankSectionsRequest& request) {
  v1::RankSectionsResponse response;
  return Run(handlers_.RankSections(request, response), response);
}

absl::Status Parse(const std::string& bytes, google::protobuf::Message& request,
                   int64_t max_bytes) {
  // In two pieces, as the network delivers a message.
  const size_t half = bytes.size() / 2;
  const grpc::Slice slices[] = {grpc::Slice(bytes.substr(0, half)),
                                grpc::Slice(bytes.substr(half))};
  grpc::ByteBuffer buffer(slices, 2);
  return server::ParseRequest(buffer, max_bytes, request);
}

}  // namespace groundlock::test
