// When and where a photo was taken, by its EXIF tags.
#pragma once

#include <optional>
#include <string>

#include "groundlock/core/io/recordings/poses/pose_track.h"

namespace groundlock {

struct PhotoTags {
  std::optional<Stamp> time;
  bool zone_is_known = false;     // else `time` is the camera's local time, read as UTC
  std::optional<PoseSample> fix;  // without its time
  std::string datum;              // where the tags name one other than WGS 84
};

PhotoTags ReadPhotoTags(const std::string& bytes);

}  // namespace groundlock
