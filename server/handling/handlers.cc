#include "groundlock/server/handling/handlers.h"

#include "groundlock/core/engine/admission.h"
#include "groundlock/core/scoring/section_ranking.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/answer_conversion.h"
#include "groundlock/proto/request_conversion.h"
#include "groundlock/server/clock.h"
#include "groundlock/server/handling/search_memory.h"
#include "groundlock/server/handling/search_reader.h"
#include "groundlock/server/handling/view_reader.h"

namespace groundlock::server {
namespace {

Work SearchWork(double seconds, const SearchOptions& options) {
  return {seconds, 4 * static_cast<int>(options.score.method) + (options.exhaustive ? 1 : 0)};
}

// A distance visits each tile once. Mutual information spreads a tile over the bins, and then
// blurs and sums the joint histogram.
Work RankingWork(double tiling_s, const View& capture, int sections, const ScoreOptions& options) {
  const double tiles = capture.tiles.grid.size();
  const double bins = options.bins.value_or(options.normalize ? 16 : kMaxBins);
  double each_s = tiles * (options.normalize ? 1e-7 : 1e-8);
  if (IsMutualInformation(options.method)) each_s += 1e-9 * bins * (tiles + 20 * bins);
  return {tiling_s + (sections + 1) * each_s, 4 * static_cast<int>(options.method) + 2};
}

// The sections are copied, and then scored one at a time.
int64_t RankingBytes(const View& capture, const v1::RankSectionsRequest& request) {
  constexpr int64_t kBytesPerTile = 200;
  constexpr int64_t kHistogramBytes = 2 * kMiB;
  int64_t bytes = kHistogramBytes + kBytesPerTile * capture.tiles.grid.size();
  for (const v1::Section& section : request.sections()) {
    bytes += sizeof(float) * section.values_size() + section.valid().size();
  }
  return bytes;
}

int64_t BytesOf(const std::vector<View>& views) {
  int64_t bytes = 0;
  for (const auto& [camera, tiles] : views) {
    bytes += sizeof(float) * (tiles.values.size() + tiles.variance.size()) + tiles.valid.size();
  }
  return bytes;
}

// Returns the seconds that it took.
absl::StatusOr<double> Tile(const ViewReader& reader, std::vector<View>& views,
                            const Checkpoint& checkpoint) {
  const Clock::time_point start = Clock::now();
  GROUNDLOCK_RETURN_IF_ERROR(reader.Tile(views, checkpoint));
  return SecondsSince(start);
}

v1::MapId IdOf(const ServedMap& map) {
  v1::MapId id;
  id.set_name(map.name);
  id.set_version(map.loaded.version);
  return id;
}

// A pose far off the map may have no place on the Earth; it then goes without one.
template <typename Posed>
void AddGeoPose(const Georeference& georeference, Posed& posed) {
  const absl::StatusOr<GeoPose> geo_pose = georeference.ToEarth(FromProto(posed.pose()));
  if (geo_pose.ok()) *posed.mutable_geo_pose() = ToProto(*geo_pose);
}

v1::Localization WithGeoPoses(const Localization& localization, const ServedMap& map) {
  v1::Localization wire = ToProto(localization);
  if (const std::optional<Georeference>& georeference = map.loaded.georeference) {
    if (wire.has_estimate()) AddGeoPose(*georeference, *wire.mutable_estimate());
    for (v1::Candidate& candidate : *wire.mutable_candidates())
      AddGeoPose(*georeference, candidate);
  }
  return wire;
}

template <typename Response>
void WriteAnswer(const Localization& localization, const ServedMap& map, double tile_s,
                 Response& response) {
  *response.mutable_localization() = WithGeoPoses(localization, map);
  *response.mutable_map() = IdOf(map);
  *response.mutable_timing() = ToProto(localization.times);
  response.mutable_timing()->set_tile_s(tile_s);
}

v1::MapInfo Describe(const ServedMap& served) {
  const GroundMap& map = served.loaded.map;
  v1::MapInfo info;
  *info.mutable_id() = IdOf(served);
  info.set_crs(map.frame().crs);
  info.set_resolution_m(map.frame().resolution_m);
  info.set_west(map.frame().west);
  info.set_south(map.frame().south());
  info.set_east(map.frame().east());
  info.set_north(map.frame().north);
  info.set_covered_cells(map.covered_cells());
  info.set_memory_bytes(map.memory_bytes());
  info.set_has_deviation(map.has_deviation());
  info.set_georeferenced(served.loaded.georeference.has_value());
  info.set_loaded_unix_s(served.loaded_unix_s);
  return info;
}

}  // namespace

absl::StatusOr<Plan> Handlers::Localize(const v1::LocalizeRequest& request,
                                        v1::LocalizeResponse& response) {
  const auto found = maps_.Find(request.map());
  if (!found.ok()) return found.status();
  const std::shared_ptr<const ServedMap>& map = *found;
  Query query;
  ViewReader reader(tilers_);
  if (request.views().empty()) return InvalidField("views count", 0, "at least 1");
  GROUNDLOCK_RETURN_IF_ERROR(reader.Read(request.views(), query.views));
  GROUNDLOCK_RETURN_IF_ERROR(ReadSearch(request, *map, query));
  const Work work =
      SearchWork(reader.work_s() + EstimateWork(map->loaded.map, query), query.options);
  GROUNDLOCK_RETURN_IF_ERROR(CheckBudget(work, kNarrowTheSearch));
  const int64_t waiting_bytes = BytesOf(query.views);
  const int64_t work_bytes =
      reader.tiler_bytes() +
      SearchBytes(query.views, query.options, map->loaded.map.frame().resolution_m);

  auto run = [this, map, reader, query = std::move(query),
              &response](const Checkpoint& checkpoint) mutable {
    const absl::StatusOr<double> tile_s = Tile(reader, query.views, checkpoint);
    GROUNDLOCK_RETURN_IF_ERROR(tile_s.status());
    const auto answer = groundlock::Localize(map->loaded.map, query, checkpoint);
    GROUNDLOCK_RETURN_IF_ERROR(answer.status());
    WriteAnswer(*answer, *map, *tile_s, response);
    metrics_.CountResult(*answer, query.options.score.method);
    return absl::OkStatus();
  };
  return Plan{work, std::move(run), waiting_bytes, work_bytes};
}

absl::StatusOr<Plan> Handlers::Track(const v1::TrackRequest& request, TrackMemory& memory,
                                     v1::TrackResponse& response) {
  if (!request.map().empty()) memory.map = request.map();
  const auto found = maps_.Find(memory.map);
  if (!found.ok()) return found.status();
  const std::shared_ptr<const ServedMap>& map = *found;
  TrackFrame frame;
  ViewReader reader(tilers_);
  GROUNDLOCK_RETURN_IF_ERROR(ReadStep(request, *map, memory.state, frame));
  GROUNDLOCK_RETURN_IF_ERROR(reader.Read(request.views(), frame.views));
  if (!request.has_prior() && !request.has_geo_prior()) {
    frame.most_work_s = MostWorkOfFrame(
        limits_.max_work_s, reader.work_s(),
        request.has_timeout_s() ? std::optional(request.timeout_s()) : std::nullopt);
  }
  const Work work = SearchWork(
      reader.work_s() + EstimateWork(map->loaded.map, *memory.state, frame), frame.options);
  GROUNDLOCK_RETURN_IF_ERROR(CheckBudget(work, kNarrowTheSearch));
  response.set_sequence(request.sequence());
  const int64_t waiting_bytes = BytesOf(frame.views);
  const int64_t work_bytes =
      reader.tiler_bytes() +
      SearchBytes(frame.views, frame.options, map->loaded.map.frame().resolution_m);

  auto run = [this, map, reader, frame = std::move(frame), &state = *memory.state,
              &response](const Checkpoint& checkpoint) mutable {
    const absl::StatusOr<double> tile_s = Tile(reader, frame.views, checkpoint);
    GROUNDLOCK_RETURN_IF_ERROR(tile_s.status());
    const auto update = groundlock::Track(map->loaded.map, state, frame, checkpoint);
    GROUNDLOCK_RETURN_IF_ERROR(update.status());
    state = update->state;
    WriteAnswer(update->localization, *map, *tile_s, response);
    if (update->measurement)
      *response.mutable_measurement() = WithGeoPoses(*update->measurement, *map);
    response.set_mode(ToProto(update->mode));
    *response.mutable_state() = ToProto(state);
    metrics_.CountResult(update->localization, frame.options.score.method);
    metrics_.CountTrackFrame(update->mode);
    return absl::OkStatus();
  };
  return Plan{work, std::move(run), waiting_bytes, work_bytes};
}

absl::StatusOr<Plan> Handlers::RankSections(const v1::RankSectionsRequest& request,
                                            v1::RankSectionsResponse& response) {
  std::vector<View> capture;
  ViewReader reader(tilers_);
  GROUNDLOCK_RETURN_IF_ERROR(reader.Read(request.capture(), "capture", capture));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("sections count", request.sections_size(), 1, kMaxSections));
  const absl::StatusOr<ScoreOptions> options = FromProto(request.options());
  GROUNDLOCK_RETURN_IF_ERROR(
      Within("options", options.ok() ? Validate(*options) : options.status()));
  const Work work = RankingWork(reader.work_s(), capture[0], request.sections_size(), *options);
  GROUNDLOCK_RETURN_IF_ERROR(CheckBudget(work, "send fewer sections, or ask for fewer bins"));
  const int64_t waiting_bytes = BytesOf(capture);
  const int64_t work_bytes = reader.tiler_bytes() + RankingBytes(capture[0], request) +
                             PosteriorBytes(capture[0].tiles.grid.size(), *options);

  auto run = [reader, capture = std::move(capture), options = *options, &request,
              &response](const Checkpoint& checkpoint) mutable {
    const absl::StatusOr<double> tile_s = Tile(reader, capture, checkpoint);
    GROUNDLOCK_RETURN_IF_ERROR(tile_s.status());
    const Clock::time_point start = Clock::now();
    std::vector<Section> sections;
    for (const v1::Section& wire : request.sections()) {
      sections.push_back(FromProto(wire));
    }
    const auto ranking = groundlock::RankSections(capture[0], sections, options, checkpoint);
    GROUNDLOCK_RETURN_IF_ERROR(ranking.status());
    response = ToProto(*ranking);
    response.mutable_timing()->set_tile_s(*tile_s);
    response.mutable_timing()->set_search_s(SecondsSince(start));
    return absl::OkStatus();
  };
  return Plan{work, std::move(run), waiting_bytes, work_bytes};
}

v1::ListMapsResponse Handlers::ListMaps() const {
  v1::ListMapsResponse response;
  for (const auto& map : maps_.All()) *response.add_maps() = Describe(*map);
  v1::Limits& limits = *response.mutable_limits();
  limits.set_max_message_bytes(limits_.max_message_bytes);
  limits.set_max_views(kMaxViews);
  limits.set_max_sections(kMaxSections);
  limits.set_max_candidates(kMaxCandidates);
  limits.set_max_bins(kMaxBins);
  limits.set_max_tiles(kMaxTiles);
  limits.set_max_frame_pixels(kMaxFramePixels);
  limits.set_max_window_m(kMaxWindow);
  limits.set_max_work_s(limits_.max_work_s);
  limits.set_max_streams(limits_.max_streams);
  limits.set_stream_idle_s(limits_.stream_idle_s);
  limits.set_compact_tiles(true);
  response.set_server_version(GROUNDLOCK_VERSION);
  return response;
}

absl::Status Handlers::CheckBudget(const Work& work, const char* remedy) const {
  absl::Status status = CheckWork(work.seconds, limits_.max_work_s, remedy);
  if (!status.ok()) metrics_.CountRefusal(Refusal::kOverBudget);
  return status;
}

}  // namespace groundlock::server
