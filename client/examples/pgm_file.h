// Stands in for a camera's driver. A vehicle has its frames in memory, and wraps them in an
// ImageView without a copy.
#pragma once

#include <fstream>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/image.h"

inline absl::StatusOr<groundlock::Image> ReadPgm(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  groundlock::Image image;
  std::string magic;
  int white = 0;
  file >> magic >> image.width >> image.height >> white;
  if (magic != "P5" || white != 255) {
    return absl::InvalidArgumentError(path + " is not an 8-bit binary PGM file");
  }
  file.get();
  image.data.assign(std::istreambuf_iterator<char>(file), {});
  return image;
}
