// A plane of floats that SIMD kernels may overrun, so that none of them needs a tail loop.
#pragma once

#include <algorithm>
#include <memory>

// Loops that the compiler vectorizes by itself get a version for each instruction set too.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define GROUNDLOCK_ANY_VECTORS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define GROUNDLOCK_ANY_VECTORS
#endif

namespace groundlock {

// No instruction set has more floats in a vector.
constexpr int kMaxLanes = 16;

class Raster {
 public:
  // A kernel may touch this many rows, and then this many values, past the end.
  static constexpr int kSlackRows = 8;
  static constexpr int kSlackValues = 64;

  Raster() = default;
  // All zeros.
  Raster(int cols, int rows) : Raster(Unset(cols, rows)) { std::fill_n(Row(0), size(), 0.0F); }

  // For a caller that writes every value: clearing them first would take as long again.
  static Raster Unset(int cols, int rows) {
    Raster raster;
    raster.cols_ = cols;
    raster.rows_ = rows;
    raster.values_ = Values(static_cast<size_t>(cols) * (rows + kSlackRows) + kSlackValues);
    std::fill(raster.Row(rows), raster.values_.end(), 0.0F);
    return raster;
  }

  // A raster whose value at each index is `at(index)`.
  template <typename At>
  static Raster Of(int cols, int rows, const At& at) {
    Raster raster = Unset(cols, rows);
    Fill(raster.Row(0), raster.size(), at);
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

  float& operator[](int index) { return values_.data()[index]; }
  float operator[](int index) const { return values_.data()[index]; }
  float* Row(int row) { return values_.data() + static_cast<size_t>(row) * cols_; }
  const float* Row(int row) const { return values_.data() + static_cast<size_t>(row) * cols_; }

 private:
  template <typename At>
  GROUNDLOCK_ANY_VECTORS static void Fill(float* __restrict values, int size, const At at) {
    for (int i = 0; i < size; ++i) values[i] = at(i);
  }

  // Unlike a vector, it starts out unset, and on a cache line.
  class Values {
   public:
    Values() = default;
    explicit Values(size_t size)
        : size_(size), storage_(std::make_unique_for_overwrite<float[]>(size + kMaxLanes)) {
      void* start = storage_.get();
      size_t bytes = (size + kMaxLanes) * sizeof(float);
      data_ = static_cast<float*>(
          std::align(kMaxLanes * sizeof(float), size * sizeof(float), start, bytes));
    }
    Values(const Values& other) : Values(other.size_) { std::copy_n(other.data_, size_, data_); }
    Values(Values&&) noexcept = default;
    Values& operator=(Values other) noexcept {
      size_ = other.size_;
      storage_ = std::move(other.storage_);
      data_ = other.data_;
      return *this;
    }

    float* data() const { return data_; }
    float* end() const { return data_ + size_; }

   private:
    size_t size_ = 0;
    std::unique_ptr<float[]> storage_;
    float* data_ = nullptr;
  };

  int cols_ = 0;
  int rows_ = 0;
  Values values_;
};

// The least multiple of `step` that is not below `count`.
constexpr int RoundUp(int count, int step) { return (count + step - 1) / step * step; }

}  // namespace groundlock
