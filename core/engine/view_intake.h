// Takes a request's views in two steps: a quick one that checks them and learns their grids, which
// is enough to estimate the work, and a slow one that tiles the raw frames.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "groundlock/core/engine/tiler_cache.h"
#include "groundlock/core/search/localize.h"

namespace groundlock {

absl::Status CheckViewCount(size_t count);
absl::Status CheckGrid(const TileGrid& grid);
// For a view that comes with its tiles.
absl::Status CheckTiled(const View& view);

// Borrows its pixels.
struct RawFrame {
  ImageView image;
  std::optional<ImageView> mask;
  std::optional<TileGrid> grid;
};

class FrameIntake {
 public:
  explicit FrameIntake(TilerCache& tilers) : tilers_(&tilers) {}

  // For the last of `views`, which has its camera and gets its grid. `field` is for errors.
  absl::Status Add(const RawFrame& frame, const std::string& field, std::vector<View>& views);

  // Estimated seconds on one core for Tile.
  double work_s() const { return work_s_; }
  // The most memory that Tile takes for a tiler. It has one at a time.
  int64_t tiler_bytes() const { return tiler_bytes_; }

  // Fills in the views that Add left without values.
  absl::Status Tile(std::vector<View>& views, const Checkpoint& checkpoint = {}) const;

 private:
  struct Waiting {
    RawFrame frame;
    size_t index = 0;  // among the views
    std::string field;
  };

  absl::Status Check(const RawFrame& frame, View& view);

  TilerCache* tilers_;
  std::vector<Waiting> waiting_;
  double work_s_ = 0;
  int64_t tiler_bytes_ = 0;
};

}  // namespace groundlock
