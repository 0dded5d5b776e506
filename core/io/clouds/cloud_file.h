// Point clouds in PCD (ascii, binary or compressed) and LAS, read as a stream. Memory does not
// depend on the number of points, nor on any other size that a file declares.
#pragma once

#include <functional>
#include <istream>
#include <optional>
#include <string>

#include "absl/status/statusor.h"

namespace groundlock {

constexpr double kFoot = 0.3048;
constexpr double kUsSurveyFoot = 1200.0 / 3937;

// In the file's own units.
struct CloudPoint {
  double x = 0;
  double y = 0;
  double z = 0;
  double intensity = 0;
};

struct CloudHeader {
  uint64_t points = 0;
  bool has_intensity = false;
  bool single_precision = false;  // x and y are 32-bit floats
  std::string crs;                // "EPSG:32632" or WKT; empty when the file names none
  bool has_unreadable_crs = false;
  // Metres in a unit of x and y, and of z, where the file states them apart from its CRS.
  std::optional<double> unit;
  std::optional<double> height_unit;
  std::string height_crs;  // "EPSG:6360", where it is not a part of `crs`
};

// An error from either ends the reading.
struct CloudSink {
  std::function<absl::Status(const CloudHeader&)> begin;
  // Takes each point that is finite and is not marked as noise or as withheld.
  std::function<absl::Status(const CloudPoint&)> take;
};

// By its first bytes or its extension. True also for LAZ, which ReadCloud has a message for.
bool IsCloudFile(const std::string& path);

// `file` must be able to seek. The content decides the format.
absl::Status ReadCloud(std::istream& file, const CloudSink& sink);
// Its errors name the file.
absl::Status ReadCloudFile(const std::string& path, const CloudSink& sink);

}  // namespace groundlock
