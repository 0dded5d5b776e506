#include "groundlock/core/io/maps/map_reader.h"

#include <algorithm>

#include "groundlock/core/io/maps/map_source.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/map/map_size.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Counts what a GroundMap would keep of a stream's tiles.
class SizeTally {
 public:
  explicit SizeTally(bool has_deviation) : has_deviation_(has_deviation) {}

  void SetDecodingBytes(int64_t bytes) { decoding_bytes_ = bytes; }

  void AddFullTiles(int64_t tiles) {
    cells_ += tiles * kMapTileSide * kMapTileSide;
    blocks_ += tiles * (kMapTileSide / kSide) * (kMapTileSide / kSide);
  }

  void Add(const MapChunk& tile) {
    for (int top = 0; top < tile.rows; top += kSide) {
      for (int left = 0; left < tile.cols; left += kSide) {
        const int cols = std::min(kSide, tile.cols - left);
        int64_t cells = 0;
        for (int row = top; row < std::min(top + kSide, tile.rows); ++row) {
          const uint8_t* first = &tile.intensity[row * tile.cols + left];
          cells += cols - std::count(first, first + cols, kNoData);
        }
        cells_ += cells;
        blocks_ += cells > 0 ? 1 : 0;
      }
    }
  }

  MapSize size() const {
    return {MapBytes(blocks_, has_deviation_), MapCacheBytes(cells_), decoding_bytes_};
  }

 private:
  static constexpr int kSide = GroundMap::kBlockSide;

  bool has_deviation_;
  int64_t blocks_ = 0;
  int64_t cells_ = 0;
  int64_t decoding_bytes_ = 0;
};

}  // namespace

absl::StatusOr<LoadedMap> LoadMap(const std::string& path, const MapReadOptions& options,
                                  const Progress& progress) {
  return LoadMapIf({}, path, options, progress);
}

absl::StatusOr<LoadedMap> LoadMapIf(const std::function<absl::Status(const MapSize&)>& admit,
                                    const std::string& path, const MapReadOptions& options,
                                    const Progress& progress) {
  std::optional<GroundMap::Builder> builder;
  SizeTally tally(false);
  bool admitted = !admit;
  const auto begin = [&](const MapSummary& map) {
    builder.emplace(map.frame, map.has_deviation);
    tally = SizeTally(map.has_deviation);
    return absl::OkStatus();
  };
  const auto expect = [&](int64_t tiles, int64_t decoding_bytes) {
    tally.SetDecodingBytes(decoding_bytes);
    SizeTally most = tally;
    most.AddFullTiles(tiles);
    admitted = admitted || admit(most.size()).ok();
  };
  const auto store = [&](const MapChunk& chunk) {
    if (admit) tally.Add(chunk);
    if (!admitted) return absl::OkStatus();
    // Another file may have taken the name since it was measured.
    if (admit) GROUNDLOCK_RETURN_IF_ERROR(admit(tally.size()));
    builder->Add(chunk);
    return absl::OkStatus();
  };
  const MapSink sink = {begin, store, expect};
  absl::StatusOr<MapSummary> summary = StreamMap(path, options, {}, sink, progress);
  if (summary.ok() && !admitted) {
    GROUNDLOCK_RETURN_IF_ERROR(InFile(path, admit(tally.size())));
    admitted = true;
    summary = StreamMap(path, options, {}, sink, progress);
  }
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
