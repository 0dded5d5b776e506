#include "groundlock/core/io/maps/map_reader.h"

#include "groundlock/core/io/maps/map_source.h"

namespace groundlock {

absl::StatusOr<LoadedMap> LoadMap(const std::string& path, const MapReadOptions& options,
                                  const Progress& progress) {
  std::optional<GroundMap::Builder> builder;
  const auto begin = [&](const MapFrame& frame, bool has_deviation) {
    builder.emplace(frame, has_deviation);
    return absl::OkStatus();
  };
  const auto store = [&](const MapChunk& chunk) {
    builder->Add(chunk);
    return absl::OkStatus();
  };
  const absl::StatusOr<MapSummary> summary = StreamMap(path, options, {}, {begin, store}, progress);
  if (!summary.ok()) return summary.status();

  builder->SetPlacement(summary->placement);
  LoadedMap loaded = {.map = std::move(*builder).Build(),
                      .crs_name = summary->crs_name,
                      .version = summary->version,
                      .notes = summary->notes};
  if (!summary->frame.crs.empty()) {
    absl::StatusOr<Georeference> georeference = Georeference::Create(summary->frame.crs);
    if (!georeference.ok()) return georeference.status();
    loaded.georeference = *std::move(georeference);
  }
  return loaded;
}

}  // namespace groundlock
