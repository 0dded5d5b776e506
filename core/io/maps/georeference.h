// Converts between poses on a map and poses on the Earth, as a GNSS receiver gives them.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/pose.h"

namespace groundlock {

// A map's y axis is not true north: in a UTM zone the two differ by up to 3 degrees (the grid
// convergence). Headings are converted with that in mind.
//
// Thread-safe and cheap to copy. A conversion takes a few microseconds.
class Georeference {
 public:
  // `crs` is a MapFrame's. FAILED_PRECONDITION for a local frame, which has no place on the Earth.
  static absl::StatusOr<Georeference> Create(const std::string& crs);

  // INVALID_ARGUMENT names the field that is out of range, or the place that the CRS cannot hold.
  absl::StatusOr<Pose> ToMap(const GeoPose& pose) const;
  // The heading is in [0, 360).
  absl::StatusOr<GeoPose> ToEarth(const Pose& pose) const;

 private:
  struct Transforms;
  explicit Georeference(std::shared_ptr<Transforms> transforms)
      : transforms_(std::move(transforms)) {}

  std::shared_ptr<Transforms> transforms_;
};

}  // namespace groundlock
