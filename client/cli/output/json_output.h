// All the JSON that the program writes. docs/command-line.md lists the fields; none may ever
// change its name or its meaning.
#pragma once

#include <string>
#include <vector>

#include "groundlock/client/cli/output/frame_result.h"

namespace groundlock {

// One object on one line.
std::string JsonLine(const FrameResult& result);
std::string JsonLine(const sdk::MapList& list);

// The track as a line, and a point for each frame with a pose. In longitude and latitude, or in
// the map's own metres when it has no place on the Earth.
std::string GeoJson(const std::vector<FrameResult>& results);

}  // namespace groundlock
