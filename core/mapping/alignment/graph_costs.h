// The residuals of the pose graph, for Ceres.
#pragma once

#include <ceres/cost_function.h>

#include <vector>

#include "groundlock/core/mapping/alignment/pair_geometry.h"

namespace groundlock {

// A frame's unknowns: what is added to its stated camera pose on the map, its tilt about the axes
// of its ground frame, and the logarithm of its height over the stated one.
enum FrameAxis { kEast, kNorth, kYaw, kPitch, kRoll, kRise, kFrameAxes };

// A sequence's faults, as in SequenceFaults.
enum FaultAxis { kClock, kFocal, kFaultAxes };

// How two frames lie to each other, when `stated` leads from the first's stated camera pose, whose
// yaw is `first_yaw`, to the second's. Only differences enter, so UTM coordinates lose no digits.
template <typename T>
Eigen::Matrix<T, kPairAxes, 1> PairOf(const Pose& stated, double first_yaw, const T* first,
                                      const T* second) {
  const T east = second[kEast] - first[kEast];
  const T north = second[kNorth] - first[kNorth];
  const T x = stated.x + std::cos(first_yaw) * east + std::sin(first_yaw) * north;
  const T y = stated.y + std::cos(first_yaw) * north - std::sin(first_yaw) * east;
  using std::cos, std::exp, std::sin;
  const T c = cos(first[kYaw]) * exp(-first[kRise]);
  const T s = sin(first[kYaw]) * exp(-first[kRise]);
  Eigen::Matrix<T, kPairAxes, 1> pair;
  pair << c * x + s * y, c * y - s * x, stated.yaw + second[kYaw] - first[kYaw], first[kPitch],
      first[kRoll], second[kPitch], second[kRoll], second[kRise] - first[kRise];
  return pair;
}

struct MatchCost {
  template <typename T>
  bool operator()(const T* first, const T* second, const T* faults, T* residuals) const {
    Eigen::Matrix<T, kPairAxes, 1> pair = PairOf(stated, first_yaw, first, second);
    pair[kPairYaw] -= focal_turn * faults[kFocal];
    for (int row = 0; row < kPairAxes; ++row) {
      residuals[row] = T{-offset[row]};
      for (int axis = 0; axis < kPairAxes; ++axis) {
        residuals[row] += whitening(row, axis) * (pair[axis] - geometry[axis]);
      }
    }
    return true;
  }

  Pose stated;
  double first_yaw;
  PairGeometry geometry;  // with its yaw within a half turn of the stated one
  PairMatrix whitening;
  PairGeometry offset;
  double focal_turn;  // what the turn that is seen loses for a unit of kFocal
};

// Residuals that are linear in the unknowns, and zero where those are: every prior is one.
class LinearCost : public ceres::CostFunction {
 public:
  using Slopes = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  // One matrix for each block of unknowns.
  explicit LinearCost(std::vector<Slopes> slopes) : slopes_(std::move(slopes)) {
    set_num_residuals(static_cast<int>(slopes_.front().rows()));
    for (const Slopes& block : slopes_) {
      mutable_parameter_block_sizes()->push_back(static_cast<int>(block.cols()));
    }
  }

  bool Evaluate(const double* const* unknowns, double* residuals,
                double** jacobians) const override {
    std::fill_n(residuals, num_residuals(), 0);
    for (size_t block = 0; block < slopes_.size(); ++block) {
      const Slopes& slopes = slopes_[block];
      for (int row = 0; row < slopes.rows(); ++row) {
        for (int col = 0; col < slopes.cols(); ++col) {
          residuals[row] += slopes(row, col) * unknowns[block][col];
        }
      }
      if (jacobians != nullptr && jacobians[block] != nullptr) {
        std::copy_n(slopes.data(), slopes.size(), jacobians[block]);
      }
    }
    return true;
  }

 private:
  std::vector<Slopes> slopes_;
};

}  // namespace groundlock
