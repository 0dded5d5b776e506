#include "groundlock/core/mapping/alignment/pair_geometry.h"

#include <Eigen/LU>

namespace groundlock {
namespace {

using Eigen::Matrix3d;

Matrix3d Rotation(double pitch_rad, double roll_rad) {
  return Matrix3d(Attitude(pitch_rad, roll_rad).data()).transpose();
}

// From (column, row, 1) to the point of the road that the tile really shows.
Matrix3d CellToGround(const GroundPatch& patch, int level, double pitch_rad, double roll_rad,
                      double rise) {
  const TileGrid& grid = patch.levels[level].grid;
  const Point first = grid.At(0.5, 0.5);
  Matrix3d to_ray;
  to_ray << 0, grid.tile_m, first.x, -grid.tile_m, 0, first.y, 0, 0, -patch.height_m;
  Matrix3d to_ground = Rotation(pitch_rad, roll_rad) * to_ray;
  to_ground.row(2) /= -patch.height_m * std::exp(rise);
  return to_ground;
}

}  // namespace

Matrix3d PatchHomography(const GroundPatch& first, const GroundPatch& second, int level,
                         const PairGeometry& pair) {
  const double cos = std::cos(pair[kPairYaw]);
  const double sin = std::sin(pair[kPairYaw]);
  Matrix3d motion;
  motion << cos, -sin, pair[kPairX], sin, cos, pair[kPairY], 0, 0, 1;
  const Matrix3d from =
      CellToGround(second, level, pair[kSecondPitch], pair[kSecondRoll], pair[kPairRise]);
  const Matrix3d to = CellToGround(first, level, pair[kFirstPitch], pair[kFirstRoll], 0);
  return to.inverse() * motion * from;
}

Raster Warp(const Raster& source, const Matrix3d& homography, int cols, int rows, int margin) {
  Raster warped = Raster::Unset(cols + 2 * margin, rows + 2 * margin);
  const Eigen::Vector3f step = homography.col(0).cast<float>();
  for (int row = 0; row < warped.rows(); ++row) {
    const Eigen::Vector3f start =
        (homography * Eigen::Vector3d(-margin, row - margin, 1)).cast<float>();
    float* out = warped.Row(row);
    for (int col = 0; col < warped.cols(); ++col) {
      const Eigen::Vector3f at = start + static_cast<float>(col) * step;
      const float scale = 1 / std::max(at.z(), 1e-9F);  // what lies behind lands far outside
      out[col] = Sample(source, at.x() * scale, at.y() * scale);
    }
  }
  return warped;
}

Mount Tilted(Mount mount, double pitch_rad, double roll_rad) {
  const Matrix3d r = Rotation(pitch_rad, roll_rad) * Rotation(mount.pitch_rad, mount.roll_rad);
  // Of the two ways to write a rotation as Rz Ry Rx, the one that turns the ground frame less.
  const double turn = std::remainder(std::atan2(r(1, 0), r(0, 0)), std::numbers::pi);
  const Eigen::RowVector3d ahead = std::cos(turn) * r.row(0) + std::sin(turn) * r.row(1);
  const Eigen::RowVector3d left = std::cos(turn) * r.row(1) - std::sin(turn) * r.row(0);
  mount.pitch_rad = std::atan2(-r(2, 0), ahead[0]);
  mount.roll_rad = std::atan2(-left[2], left[1]);
  mount.yaw_rad = WrapAngle(mount.yaw_rad + turn);
  return mount;
}

}  // namespace groundlock
