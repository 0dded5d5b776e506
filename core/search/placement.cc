#include "groundlock/core/search/placement.h"

namespace groundlock {

Homography Homography::Rigid(const Pose& pose) {
  const double c = std::cos(pose.yaw);
  const double s = std::sin(pose.yaw);
  return Homography({c, -s, pose.x, s, c, pose.y, 0, 0, 1});
}

Homography Homography::operator*(const Homography& first) const {
  std::array<double, 9> product{};
  for (int i = 0; i < 9; ++i) {
    for (int k = 0; k < 3; ++k) product[i] += m_[i / 3 * 3 + k] * first.m_[k * 3 + i % 3];
  }
  return Homography(product);
}

Homography Homography::Inverse() const {
  const auto at = [&](int row, int col) { return m_[row % 3 * 3 + col % 3]; };
  std::array<double, 9> inverse{};
  for (int i = 0; i < 9; ++i) {
    const int row = i % 3;
    const int col = i / 3;
    inverse[i] =
        at(row + 1, col + 1) * at(row + 2, col + 2) - at(row + 1, col + 2) * at(row + 2, col + 1);
  }
  const double determinant = m_[0] * inverse[0] + m_[1] * inverse[3] + m_[2] * inverse[6];
  for (double& element : inverse) element /= determinant;
  return Homography(inverse);
}

Homography TileToGround(const TileGrid& grid) {
  const Point first = grid.At(0.5, 0.5);
  return Homography({0, grid.tile_m, first.x, -grid.tile_m, 0, first.y, 0, 0, 1});
}

// The ray (x, y, -h) is turned, and meets the ground again.
Homography Untilt(const Tilt& tilt, double height_m) {
  const std::array<double, 9> r = Attitude(tilt.pitch, tilt.roll);
  const double h = height_m;
  const double s = std::exp(tilt.log_height);
  const double z = std::exp(tilt.log_zoom);
  return Homography({z * s * r[0], s * r[1], -s * h * r[2],  //
                     z * s * r[3], s * r[4], -s * h * r[5],  //
                     -z * r[6] / h, -r[7] / h, r[8]});
}

Homography GroundToMap(const Mount& mount, const Tilt& tilt, const Pose& pose) {
  return Homography::Rigid(Compose(pose, GroundFrame(mount))) * Untilt(tilt, mount.height_m);
}

Homography CellGrid::FromMap() const {
  return Homography(
      {1 / cell_m, 0, -origin.x / cell_m, 0, 1 / cell_m, -origin.y / cell_m, 0, 0, 1});
}

CellGrid CellGrid::Coarser(int factor) const {
  const double shift = cell_m * (factor - 1) / 2;
  return {{origin.x + shift, origin.y + shift}, cell_m * factor};
}

std::array<Motion, 2> GroundMotion(const Point& at, double height_m) {
  const auto [x, y] = at;
  const double h = height_m;
  return {Motion{1, 0, -y, -h - x * x / h, x * y / h, x, x},
          Motion{0, 1, x, -x * y / h, h + y * y / h, y, 0}};
}

}  // namespace groundlock
