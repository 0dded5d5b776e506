// `groundlock map build`: posed survey frames in, a GeoTIFF out.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "groundlock/client/cli/commands/frame_flags.h"

namespace groundlock {

struct MapBuildFlags {
  FrameFlags frames;
  double resolution_m = 0.1;
  std::string crs;
  std::string out;
};

// A frame that cannot be read is reported and left out. The map is then written from the rest,
// unless it would replace one, and the result is an error all the same.
absl::Status RunMapBuild(const MapBuildFlags& flags);

}  // namespace groundlock
