// Tiles in few bytes: rounded as finely as a size allows, predicted from their neighbours, and Rice
// coded. groundlock/v1/view.proto defines the format.
//
// The size is fixed and the precision follows from it, because matching leans on grain of a grey
// level or two. A road's tiles are rounded to a small fraction of a level, well below their noise.
#pragma once

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/tiles.h"
#include "groundlock/v1/view.pb.h"

namespace groundlock {

// For any default grid, and more in proportion for a larger one. With its camera and the rest of a
// request, that is under 16 kB. Variances are sent as they are, on top of it.
constexpr int kCompactTilesBytes = 15'400;

// `tiles` must be valid.
v1::CompactTiles Compact(const Tiles& tiles);

// The caller checks the grid's size first, since a few bytes can stand for any number of tiles.
absl::StatusOr<Tiles> Expand(const v1::CompactTiles& compact);

// Compacts the tiles of each view. Those that are not valid stay, for the server to say why. False
// when no view has changed.
bool CompactViews(google::protobuf::RepeatedPtrField<v1::View>& views);

}  // namespace groundlock
