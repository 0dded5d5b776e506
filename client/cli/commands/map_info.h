// What `groundlock map info` prints.
#pragma once

#include <string>

#include "groundlock/core/io/maps/map_source.h"

namespace groundlock {

std::string MapInfoText(const std::string& path, const MapSummary& map);

// One object on one line.
std::string MapInfoJson(const std::string& path, const MapSummary& map);

}  // namespace groundlock
