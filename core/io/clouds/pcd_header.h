// The text at the start of a PCD file, the format of the Point Cloud Library.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/clouds/byte_reader.h"

namespace groundlock {

struct PcdField {
  char type = 'F';    // F, I or U
  size_t bytes = 4;   // of one value
  size_t values = 1;  // in each point, of which only the first is read
  size_t offset = 0;  // bytes that the fields before it take in a point
  size_t column = 0;  // values that they have

  double Decode(const char* data) const;
};

struct PcdHeader {
  std::vector<PcdField> fields;  // x, y, z and, if there is one, the intensity
  size_t point_bytes = 0;        // at most ByteReader::kMaxBytes
  size_t columns = 0;
  uint64_t points = 0;
  std::string storage;  // "ascii", "binary" or "binary_compressed"
};

// Leaves `reader` at the first byte of the data.
absl::StatusOr<PcdHeader> ReadPcdHeader(ByteReader& reader);

}  // namespace groundlock
