// What a search takes in memory. A few tiles can reach far, and the search reads a patch of the map
// that wide for each peak, so a request's size says nothing about it.
#pragma once

#include <cstdint>
#include <vector>

#include "groundlock/core/search/query.h"

namespace groundlock::server {

// On the high side, in bytes, on a map with cells of `resolution_m`. It reads only the views' grids
// and mounts.
int64_t SearchBytes(const std::vector<View>& views, const SearchOptions& options,
                    double resolution_m);

// What mutual information keeps of that many tiles; 0 for a distance.
int64_t PosteriorBytes(double tiles, const ScoreOptions& options);

}  // namespace groundlock::server
