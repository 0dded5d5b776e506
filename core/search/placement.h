// Where a view's tiles land on the map. A change of the camera's attitude or height is a homography
// of the ground plane, so the tiles alone are enough to try another one.
#pragma once

#include <array>
#include <vector>

#include "groundlock/core/geometry/tiles.h"

namespace groundlock {

class Homography {
 public:
  // Points are held this far below the horizon, relative to where they were.
  static constexpr double kLeastDivisor = 0.3;

  explicit Homography(const std::array<double, 9>& row_major) : m_(row_major) {}
  static Homography Rigid(const Pose& pose);

  Point operator()(const Point& p) const {
    const double scale = 1 / std::max(kLeastDivisor, m_[6] * p.x + m_[7] * p.y + m_[8]);
    return {scale * (m_[0] * p.x + m_[1] * p.y + m_[2]),
            scale * (m_[3] * p.x + m_[4] * p.y + m_[5])};
  }
  Homography operator*(const Homography& first) const;
  Homography Inverse() const;
  const std::array<double, 9>& elements() const { return m_; }

 private:
  std::array<double, 9> m_;
};

// How a camera differs from its stated mount. The turns are about its ground frame's axes.
struct Tilt {
  double pitch = 0;
  double roll = 0;
  double log_height = 0;  // of the true height over the stated one
  // Of the true focal length over the stated one. It stretches the ground along the view alone.
  double log_zoom = 0;

  // Small turns add.
  Tilt operator+(const Tilt& more) const {
    return {pitch + more.pitch, roll + more.roll, log_height + more.log_height,
            log_zoom + more.log_zoom};
  }
  bool operator==(const Tilt&) const = default;
};

constexpr std::array kTiltParts = {&Tilt::pitch, &Tilt::roll, &Tilt::log_height, &Tilt::log_zoom};

struct Placement {
  Pose pose;
  std::vector<Tilt> tilts;  // one for each view
};

// From (column, row) of a tile's centre to the camera's ground frame.
Homography TileToGround(const TileGrid& grid);

// From where a point seemed to be in the camera's ground frame to where it is.
Homography Untilt(const Tilt& tilt, double height_m);

// From where a point seemed to be in the camera's ground frame to the frame that `pose` is in.
Homography GroundToMap(const Mount& mount, const Tilt& tilt, const Pose& pose);

// A raster on the map, with columns running east and rows north.
struct CellGrid {
  Point origin;  // the centre of cell (0, 0)
  double cell_m = 0;

  // From map metres to (column, row).
  Homography FromMap() const;
  CellGrid Coarser(int factor) const;
};

// How the ground point `at` moves, along x and along y, with each of the camera's forward, left,
// yaw and kTiltParts.
constexpr int kMotions = 3 + kTiltParts.size();
using Motion = std::array<double, kMotions>;
std::array<Motion, 2> GroundMotion(const Point& at, double height_m);

}  // namespace groundlock
