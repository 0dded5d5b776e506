// The map along a drive, pieced together from the sections that the server sends with its
// explanations: the client has no map file of its own.
#pragma once

#include <cstdint>
#include <vector>

#include "groundlock/client/cli/pictures/box.h"
#include "groundlock/core/geometry/image.h"
#include "groundlock/core/search/localization.h"

namespace groundlock {

// Its memory is bounded: on a long drive it keeps fewer sections, further apart.
class Mosaic {
 public:
  // Takes the section under the best candidate, if `found` has one.
  void Add(const Localization& found, const Mount& mount);

  // The corners of every section, on the map.
  std::vector<Point> Corners() const;

  // A mono8 image of the viewport, whose box starts at (0, 0). Black where nothing is known.
  Image Draw(const Viewport& view) const;

 private:
  struct Piece {
    Pose origin;  // the camera's ground frame on the map
    TileGrid grid;
    std::vector<uint8_t> grey;  // 0 without data

    std::array<Point, 4> Corners() const;
    void Draw(const Viewport& view, Image& image) const;
  };

  std::vector<Piece> pieces_;
  double spacing_m_ = 1;
};

}  // namespace groundlock
