// Reads a request's views in two steps: a quick one that checks them and learns their grids, which
// is enough to estimate the work, and one in the pool that tiles the raw frames and expands the
// compact tiles.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/engine/view_intake.h"
#include "groundlock/v1/view.pb.h"

namespace groundlock::server {

// Borrows the pixels and codes of the messages that it reads.
class ViewReader {
 public:
  explicit ViewReader(TilerCache& tilers) : frames_(tilers) {}

  // Appends to `views`. A view has its grid, but only ready-made tiles have their values yet.
  // `field` is for errors.
  absl::Status Read(const v1::View& view, const std::string& field, std::vector<View>& views);
  absl::Status Read(const google::protobuf::RepeatedPtrField<v1::View>& wire,
                    std::vector<View>& views);

  // Estimated seconds on one core for Tile.
  double work_s() const { return expansion_s_ + frames_.work_s(); }

  // The most memory that Tile takes for a tiler. It has one at a time.
  int64_t tiler_bytes() const { return frames_.tiler_bytes(); }

  // Fills in the views that Read left without values.
  absl::Status Tile(std::vector<View>& views, const Checkpoint& checkpoint) const;

 private:
  struct CompactView {
    const v1::CompactTiles* tiles;
    size_t index;
    std::string field;
  };

  FrameIntake frames_;
  std::vector<CompactView> compact_;
  double expansion_s_ = 0;
};

}  // namespace groundlock::server
