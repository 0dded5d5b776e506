// Why a prior misses the map.
#pragma once

#include <string>

#include "groundlock/client/sdk/answers.h"
#include "groundlock/client/sdk/requests.h"

namespace groundlock {

// How far `prior` lies outside `map`, and the slip that would explain it, if one does. Empty for a
// prior within the map's bounds.
std::string DescribeMiss(const sdk::Prior& prior, const sdk::MapInfo& map);

}  // namespace groundlock
