// A plane of floats that SIMD kernels may overrun, so that none of them needs a tail loop.
#pragma once

#include <algorithm>
#include <vector>

namespace groundlock {

class Raster {
 public:
  // A kernel may touch this many rows, and then this many values, past the end.
  static constexpr int kSlackRows = 8;
  static constexpr int kSlackValues = 64;

  Raster() = default;
  // All zeros.
  Raster(int cols, int rows)
      : cols_(cols),
        rows_(rows),
        values_(static_cast<size_t>(cols) * (rows + kSlackRows) + kSlackValues) {}

  // A raster whose value at each index is `at(index)`.
  template <typename At>
  static Raster Of(int cols, int rows, const At& at) {
    Raster raster(cols, rows);
    float* __restrict values = raster.values_.data();
    for (int i = 0, size = cols * rows; i < size; ++i) values[i] = at(i);
    return raster;
  }
  // The same, of this raster's size.
  template <typename At>
  Raster Like(const At& at) const {
    return Of(cols_, rows_, at);
  }

  int cols() const { return cols_; }
  int rows() const { return rows_; }
  int size() const { return cols_ * rows_; }

  float& operator[](int index) { return values_[index]; }
  float operator[](int index) const { return values_[index]; }
  float* Row(int row) { return values_.data() + static_cast<size_t>(row) * cols_; }
  const float* Row(int row) const { return values_.data() + static_cast<size_t>(row) * cols_; }

 private:
  int cols_ = 0;
  int rows_ = 0;
  std::vector<float> values_;
};

// The least multiple of `step` that is not below `count`.
constexpr int RoundUp(int count, int step) { return (count + step - 1) / step * step; }

// No instruction set has more floats in a vector.
constexpr int kMaxLanes = 16;

}  // namespace groundlock
