// Rows of map values, each with its share of missing data, at a byte for each value on the road.
//
// A row is blank at both ends, where it is off the road, and has nothing missing in its middle.
// Those runs are not stored, so a sheet's memory follows the road in it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace groundlock {

class Sheet {
 public:
  // Adds a row that is blank (0, and wholly missing) but for these cells, from column `first` on.
  // Values are clipped to `limit`, and rounded to 1/127 of it. No column is past 254.
  void AddRow(int first, std::span<const float> values, const float* missing, float limit);
  void ShrinkToFit();

  // Writes `count` cells from column `first` on. A row that was never added is blank.
  void ReadRow(int row, int first, int count, float limit, float* values, float* missing) const;

  int64_t bytes() const;

 private:
  // Its bytes are the values from `first` to `end`, then their shares outside the complete run.
  struct Row {
    uint32_t start = 0;
    uint8_t first = 0;
    uint8_t first_complete = 0;
    uint8_t end_complete = 0;
    uint8_t end = 0;
  };

  std::vector<Row> rows_;
  std::vector<int8_t> bytes_;
};

}  // namespace groundlock
